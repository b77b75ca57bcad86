//go:build !edge

package main

import "github.com/spf13/cobra"

// Words that name commands which an edge build lacks.
const (
	firstSteps  = "  airtnt demo\n  airtnt devnet"
	findNetwork = `Run "airtnt devnet" in another terminal, or "airtnt join FILE|URL", or give --network.`
)

// hosting makes the commands that an edge build leaves out. A file with the
// same build constraint adds its own from an init function.
var hosting = []func(*app) *cobra.Command{
	(*app).demoCommand,
	(*app).devnetCommand,
	(*app).serveCommand,
	(*app).statusCommand,
	(*app).pauseCommand,
	(*app).unpauseCommand,
	(*app).deployCommand,
}

func (a *app) hostingCommands() (commands []*cobra.Command) {
	for _, command := range hosting {
		commands = append(commands, command(a))
	}
	return commands
}
