//go:build !edge

package main

import "github.com/spf13/cobra"

// hostingCommands are those that an edge build leaves out.
func (a *app) hostingCommands() []*cobra.Command {
	return []*cobra.Command{
		a.demoCommand(),
		a.devnetCommand(),
		a.serveCommand(),
		a.deployCommand(),
	}
}
