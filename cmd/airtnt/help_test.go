package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func everyCommand(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, sub := range cmd.Commands() {
		all = append(all, everyCommand(sub)...)
	}
	return all
}

func wideLines(output string) (wide []string) {
	for line := range strings.Lines(output) {
		if tooWide(line) || strings.Contains(line, "\t") {
			wide = append(wide, line)
		}
	}
	return wide
}

func TestEveryHelpFits80ColumnsAndLeavesNothingOut(t *testing.T) {
	squeeze := func(s string) string { return strings.Join(strings.Fields(strings.ReplaceAll(s, "\\\n", "")), " ") }
	root := newApp().rootCommand()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range everyCommand(root) {
		var help strings.Builder
		asked := (&app{stdout: &help}).rootCommand()
		asked.SetArgs(append(strings.Fields(cmd.CommandPath())[1:], "--help"))
		if err := asked.Execute(); err != nil {
			t.Fatal(err)
		}
		for _, line := range wideLines(help.String()) {
			t.Errorf("%s --help is too wide:\n%s", cmd.CommandPath(), line)
		}
		parts := []string{cmd.Long, cmd.Example, cmd.CommandPath()}
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { parts = append(parts, "--"+f.Name, strings.ReplaceAll(f.Usage, "`", "")) })
		for _, part := range parts {
			if !strings.Contains(squeeze(help.String()), squeeze(part)) {
				t.Errorf("%s --help lacks %q", cmd.CommandPath(), part)
			}
		}
	}
}
