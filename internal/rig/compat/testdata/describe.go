// This file is laid over cmd/airtnt, where it lists the commands and flags in
// place of running one. Its name there makes its init the last.

package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// probedValues stand for the kinds of value that a script may pass.
var probedValues = [][2]string{
	{"true", "true"}, {"number", "7"}, {"large", "5000000000"}, {"grouped", "1,000"}, {"fraction", "0.5"},
	{"duration", "2s"}, {"amount", "5gwei"}, {"size", "64MiB"}, {"word", "word"},
	{"address", "0x1111111111111111111111111111111111111111"}, {"peer", "12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA"},
}

func init() {
	root := newApp().rootCommand()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	listCommand(root)
	os.Exit(0)
}

func listCommand(cmd *cobra.Command) {
	fmt.Println("command", cmd.CommandPath())
	for _, alias := range cmd.Aliases {
		fmt.Printf("\talias:%s\n", alias)
	}
	cmd.LocalFlags().VisitAll(listFlag)
	cmd.InheritedFlags().VisitAll(listFlag)
	for _, sub := range cmd.Commands() {
		listCommand(sub)
	}
}

func listFlag(f *pflag.Flag) {
	traits := []string{"--" + f.Name}
	if f.Shorthand != "" {
		traits = append(traits, "-"+f.Shorthand)
	}
	if f.NoOptDefVal == "" {
		traits = append(traits, "valued")
	} else {
		traits = append(traits, "alone="+f.NoOptDefVal)
	}
	if _, ok := f.Value.(pflag.SliceValue); ok {
		traits = append(traits, "repeats")
	}
	if f.Name != "slots" { // its default follows the machine's cores
		traits = append(traits, "default="+strings.ReplaceAll(strconv.Quote(f.DefValue), " ", "_"))
	}
	for _, probe := range probedValues {
		if f.Value.Set(probe[1]) == nil {
			traits = append(traits, probe[0])
		}
	}
	fmt.Printf("\t%s\n", strings.Join(traits, " "))
}
