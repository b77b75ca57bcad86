//go:build !edge

package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

var update = flag.Bool("update", false, "write docs/cli.md anew")

const cliIntroduction = `# The airtnt command

This page is generated from the command by ` + "`go generate ./cmd/airtnt`" + `. [Scripting](scripting.md) gives the JSON events
and exit statuses.
`

func describeCommand(page *strings.Builder, cmd *cobra.Command) {
	fmt.Fprintf(page, "\n## %s\n\n", cmd.CommandPath())
	if cmd.Long != "" {
		fmt.Fprintf(page, "%s\n", strings.ReplaceAll(cmd.Long, "<", `\<`))
	} else {
		fmt.Fprintf(page, "%s.\n", cmd.Short)
	}
	fmt.Fprintf(page, "\n```\n%s\n", cmd.UseLine())
	if flags := cmd.LocalFlags().FlagUsagesWrapped(120); flags != "" {
		fmt.Fprintf(page, "\n%s", flags)
	}
	if cmd.Example != "" {
		fmt.Fprintf(page, "\nExamples:\n%s\n", cmd.Example)
	}
	page.WriteString("```\n")
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			describeCommand(page, sub)
		}
	}
}

func TestTheReferenceMatchesTheCommand(t *testing.T) {
	const path = "../../docs/cli.md"
	var page strings.Builder
	page.WriteString(cliIntroduction)
	describeCommand(&page, newApp().rootCommand())
	if *update {
		if err := os.WriteFile(path, []byte(page.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if committed, err := os.ReadFile(path); err != nil || string(committed) != page.String() {
		t.Errorf("%s is out of date: run go generate ./cmd/airtnt (%v)", path, err)
	}
}
