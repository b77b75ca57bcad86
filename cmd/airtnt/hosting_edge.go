//go:build edge

package main

import "github.com/spf13/cobra"

const (
	firstSteps  = "  airtnt join https://example.org/network.toml"
	findNetwork = `Run "airtnt join FILE|URL", or give --network.`
)

// hostingCommands stands in for what an edge build leaves out, so that someone
// who follows the manual learns why a command is missing.
func (a *app) hostingCommands() (commands []*cobra.Command) {
	for _, name := range []string{"bench", "bootstrap", "demo", "deploy", "devnet", "pause", "serve", "status", "unpause"} {
		commands = append(commands, &cobra.Command{
			Use:                name,
			Short:              "Not in this edge build",
			Hidden:             true,
			FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
			RunE: func(*cobra.Command, []string) error {
				return advise(usagef("this is an edge build, the requester alone, so it lacks %q", name),
					`Use an airtnt built without "-tags edge".`)
			},
		})
	}
	return commands
}
