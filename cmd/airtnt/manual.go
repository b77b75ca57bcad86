//go:build manual && !edge

package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func init() { hosting = append(hosting, (*app).manualCommand) }

const manualHead = `.TH AIRTNT 1 "" Airtnt "User Commands"
.nh
.ad l
.SH NAME
airtnt \- a peer-to-peer market for confidential computing
.SH SYNOPSIS
.B airtnt
.I COMMAND
[flags]
.SH DESCRIPTION
`

const manualFoot = `.SH EXIT STATUS
0 if done, 1 if failed or interrupted, and 2 for bad usage or input.
.SH FILES
.TP
.I ~/.local/share/airtnt
The default home on Linux: the wallet, jobs and channels.
.TP
.I /etc/airtnt/serve.toml
The settings of airtnt.service.
.TP
.I /var/lib/airtnt
The home of airtnt.service.
.SH SEE ALSO
The pages in
.IR /usr/share/doc/airtnt ,
or in an archive's docs folder.
`

// manualCommand prints airtnt(1). It is built only by contrib/manual.sh.
func (a *app) manualCommand() *cobra.Command {
	return &cobra.Command{
		Use:    "manual",
		Hidden: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var page strings.Builder
			page.WriteString(manualHead)
			cmd.Root().InitDefaultHelpFlag()
			roffBody(&page, cmd.Root())
			page.WriteString(".SH COMMANDS\n")
			roffSubcommands(&page, cmd.Root())
			_, err := io.WriteString(a.stdout, page.String()+manualFoot)
			return err
		},
	}
}

func roffSubcommands(page *strings.Builder, parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		fmt.Fprintf(page, ".SS\n%s\n", roff(cmd.UseLine()))
		roffBody(page, cmd)
		roffSubcommands(page, cmd)
	}
}

func roffBody(page *strings.Builder, cmd *cobra.Command) {
	about := cmd.Long
	if about == "" {
		about = cmd.Short + "."
	}
	for paragraph := range strings.SplitSeq(strings.TrimSpace(about), "\n\n") {
		fmt.Fprintf(page, ".PP\n%s\n", roff(paragraph))
	}
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden {
			return
		}
		// Only pflag knows which defaults are worth showing. It sets the name apart by three spaces.
		var alone pflag.FlagSet
		alone.AddFlag(flag)
		name, usage, _ := strings.Cut(strings.TrimSpace(alone.FlagUsages()), "   ")
		fmt.Fprintf(page, ".TP\n.B\n%s\n%s\n", roff(name), roff(strings.Join(strings.Fields(usage), " ")))
	})
	if cmd.Example != "" {
		fmt.Fprintf(page, ".PP\n.EX\n%s\n.EE\n", roff(cmd.Example))
	}
}

// roff keeps text from being read as requests or escapes, or typeset so that a shell would not take it.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "\n", "\n\\&").Replace(text)
}
