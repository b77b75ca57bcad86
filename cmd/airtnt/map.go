package main

import (
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/program"
)

func (a *app) mapCommand() *cobra.Command {
	var f jobFlags
	cmd := &cobra.Command{
		Use:   "map COMMAND.wasm FILE|DIR... -o DIR [-- ARGS]",
		Short: "Run a WASI command once for each file",
		Long: `Run an ordinary WASI preview 1 command once for each file, with the file as its
stdin, and write its stdout to DIR/<file name>.out. Folders are searched, and
their layout is kept. A file that fails is reported, the rest still finish, and
the exit status is 1.`,
		Example: `  GOOS=wasip1 GOARCH=wasm go build -o count.wasm ./count
  airtnt map count.wasm books/ -o counts/ --parallel 3 -- -top 10`,
		Args: func(cmd *cobra.Command, args []string) error {
			if dash := cmd.ArgsLenAtDash(); len(args) < 2 || dash >= 0 && dash < 2 {
				return errors.New("map takes a WebAssembly command and at least one file or folder")
			}
			if f.job.Output == "" || f.job.Output == "-" {
				return errors.New("map needs a folder for its results: give -o DIR")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if dash := cmd.ArgsLenAtDash(); dash >= 0 {
				args, f.job.Args = args[:dash], args[dash:]
			}
			f.job.Program, f.job.Label, f.job.Files = program.WASI, filepath.Base(args[0]), args[1:]
			if f.job.Module, err = readInput(args[0], program.MaxModule); err != nil {
				return err
			}
			return a.startJob(cmd, &f)
		},
	}
	f.add(cmd, "`folder` in which to write <file name>.out (required)")
	return cmd
}
