//go:build !edge

package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var update = flag.Bool("update", false, "write docs/cli.md anew")

const cliIntroduction = `# The airtnt command

This page is generated from the command by ` + "`go generate ./cmd/airtnt`" + `. [Scripting](scripting.md) gives the JSON events
and exit statuses. Every command takes the flags of [airtnt](#airtnt). Others that several share are under [Shared flags](#shared-flags).
`

const referenceWidth = 120

// A reference is the page, which gives each flag once.
type reference struct {
	strings.Builder
	commands []*cobra.Command
	shared   []sharedFlags
}

// sharedFlags are flags that are alike in just these commands.
type sharedFlags struct {
	commands string
	flags    *pflag.FlagSet
}

func newReference(root *cobra.Command) *reference {
	r := &reference{commands: slices.DeleteFunc(everyCommand(root), func(cmd *cobra.Command) bool { return cmd.Hidden })}
	r.WriteString(cliIntroduction)
	for _, cmd := range r.commands {
		r.describe(cmd)
	}
	r.WriteString("\n## Shared flags\n")
	for _, group := range r.shared {
		fmt.Fprintf(r, "\n### Flags of %s\n\n```\n%s```\n", group.commands, group.flags.FlagUsagesWrapped(referenceWidth))
	}
	return r
}

// takers names the commands that have a flag just like f.
func (r *reference) takers(f *pflag.Flag) (names []string) {
	for _, cmd := range r.commands {
		if other := cmd.LocalFlags().Lookup(f.Name); other != nil && other.Usage == f.Usage && other.DefValue == f.DefValue {
			names = append(names, strings.TrimPrefix(cmd.CommandPath(), "airtnt "))
		}
	}
	return names
}

func (r *reference) share(commands string, f *pflag.Flag) {
	i := slices.IndexFunc(r.shared, func(group sharedFlags) bool { return group.commands == commands })
	if i < 0 {
		i, r.shared = len(r.shared), append(r.shared, sharedFlags{commands, new(pflag.FlagSet)})
	}
	if r.shared[i].flags.Lookup(f.Name) == nil {
		r.shared[i].flags.AddFlag(f)
	}
}

func (r *reference) describe(cmd *cobra.Command) {
	var (
		own   = &pflag.FlagSet{SortFlags: cmd.Flags().SortFlags}
		links []string
	)
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		takers := r.takers(f)
		if len(takers) == 1 {
			own.AddFlag(f)
			return
		}
		commands := strings.Join(takers, ", ")
		r.share(commands, f)
		link := fmt.Sprintf("the [flags of %s](#flags-of-%s)", commands, strings.NewReplacer(",", "", " ", "-").Replace(commands))
		if !slices.Contains(links, link) {
			links = append(links, link)
		}
	})
	fmt.Fprintf(r, "\n## %s\n\n%s", cmd.CommandPath(), strings.ReplaceAll(fitProse(cmp.Or(cmd.Long, cmd.Short+".")), "<", `\<`))
	fmt.Fprintf(r, "\n```\n%s\n", cmd.UseLine())
	if flags := own.FlagUsagesWrapped(referenceWidth); flags != "" {
		fmt.Fprintf(r, "\n%s", flags)
	}
	if cmd.Example != "" {
		fmt.Fprintf(r, "\nExamples:\n%s\n", cmd.Example)
	}
	r.WriteString("```\n")
	if len(links) > 0 {
		fmt.Fprintf(r, "\nIt also takes %s.\n", strings.Join(links, ",\nand "))
	}
}

func TestTheReferenceMatchesTheCommand(t *testing.T) {
	const path = "../../docs/cli.md"
	page := newReference(newApp().rootCommand())
	if *update {
		if err := os.WriteFile(path, []byte(page.String()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if committed, err := os.ReadFile(path); err != nil || string(committed) != page.String() {
		t.Errorf("%s is out of date: run go generate ./cmd/airtnt (%v)", path, err)
	}
}

func TestTheReferenceGivesEachFlagOnce(t *testing.T) {
	page := newReference(newApp().rootCommand())
	for _, name := range []string{"--budget amount", "--local  ", "--env NAME", "--slots int", "--home folder", "--plain  "} {
		if n := strings.Count(page.String(), name); n != 1 {
			t.Errorf("%s is given %d times", name, n)
		}
	}
}
