package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/airtnt/airtnt/internal/columns"
)

// printHelp has the parts of cobra's own help, within a terminal's width.
func printHelp(cmd *cobra.Command, _ []string) {
	var b strings.Builder
	section := func(title, body string) {
		if body != "" {
			fmt.Fprintf(&b, "\n%s:\n%s", title, body)
		}
	}
	b.WriteString(fitProse(cmp.Or(cmd.Long, cmd.Short)))
	var usage, commands string
	if cmd.Runnable() {
		usage = columns.Hang("  airtnt ", strings.TrimPrefix(cmd.UseLine(), "airtnt "))
	}
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() || sub.Name() == "help" {
			commands += columns.Hang("  "+columns.Pad(sub.Name(), sub.NamePadding()+1), sub.Short)
		}
	}
	if commands != "" {
		usage += "  " + cmd.CommandPath() + " [command]\n"
	}
	section("Usage", usage)
	section("Examples", fitExamples(cmd.Example))
	section("Available Commands", commands)
	section("Flags", fitFlags(cmd.LocalFlags()))
	section("Global Flags", fitFlags(cmd.InheritedFlags()))
	if commands != "" {
		fmt.Fprintf(&b, "\nUse \"%s [command] --help\" for more about a command.\n", cmd.CommandPath())
	}
	fmt.Fprint(cmd.OutOrStdout(), b.String())
}

func tooWide(line string) bool { return columns.Of(line) > columns.Width }

// fitProse fills the paragraphs that are too wide. An indented one is code.
func fitProse(prose string) string {
	paragraphs := strings.Split(strings.ReplaceAll(strings.TrimSpace(prose), "\t", "  "), "\n\n")
	for i, p := range paragraphs {
		switch {
		case strings.HasPrefix(p, " "):
			paragraphs[i] = fitExamples(p)
		case slices.ContainsFunc(strings.Split(p, "\n"), tooWide):
			paragraphs[i] = columns.Hang("", strings.ReplaceAll(p, "\n", " "))
		default:
			paragraphs[i] += "\n"
		}
	}
	return strings.Join(paragraphs, "\n")
}

// fitExamples continues a long command line as a shell does, before a flag or a redirection.
func fitExamples(examples string) string {
	const continued, indent = " \\\n", "      "
	var b strings.Builder
	for line := range strings.Lines(examples) {
		line = strings.TrimSuffix(line, "\n")
		for tooWide(line) {
			head := line[:columns.Width]
			at := max(strings.LastIndex(head, " -"), strings.LastIndex(head, " >"))
			if at <= len(indent) {
				break
			}
			b.WriteString(line[:at] + continued)
			line = indent + line[at+1:]
		}
		b.WriteString(line + "\n")
	}
	return b.String()
}

// fitFlags wraps the line that pflag writes for each flag, using all the width, as its own wrapping does not.
func fitFlags(flags *pflag.FlagSet) string {
	var b strings.Builder
	for line := range strings.Lines(flags.FlagUsages()) {
		name := strings.Index(line, "--")
		text := strings.TrimLeft(line[name+strings.Index(line[name:], "   "):], " ")
		b.WriteString(columns.Hang(line[:len(line)-len(text)], strings.TrimSpace(text)))
	}
	return b.String()
}
