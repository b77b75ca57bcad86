package main

import (
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/program"
)

func (a *app) mapCommand() *cobra.Command {
	var (
		f     jobFlags
		lines string
	)
	cmd := &cobra.Command{
		Use:   "map COMMAND.wasm (FILE|DIR... | --each-line FILE) -o DIR [-- ARGS]",
		Short: "Run a WASI command once for each file or line",
		Long: `Run an ordinary WASI preview 1 command once for each file, with the file as its
stdin, and write its stdout to DIR/<file name>.out. Folders are searched, and
their layout is kept. A file that fails is reported, the rest still finish, and
the exit status is 1. With - or no file, the names are read from stdin, one a
line or as find -print0 gives them.

If ARGS has {}, that stands for the item, and stdin is empty: for a file, its
path inside the command; with --each-line, the line. Line N's result is N.out.
Beside each result, <name>.err has its stderr, if any, and the folder
<name>.files has what it left in /out. An item that outlasts a round is
checkpointed, and can move to another executor.`,
		Example: `  GOOS=wasip1 GOARCH=wasm go build -o count.wasm ./count
  airtnt map count.wasm books/ -o counts/ --parallel 3 -- -top 10
  find books -name '*.txt' | airtnt map count.wasm - -o counts/
  airtnt map python.wasm --each-line seeds.txt --dir src::/src -o runs/ -- /src/simulate.py {}`,
		Args: func(cmd *cobra.Command, args []string) error {
			ours, _ := cutAtDash(cmd, args)
			if lines != "" && len(ours) > 1 {
				return errors.New("map takes files or --each-line, not both")
			}
			if cmd.ArgsLenAtDash() == 0 || len(ours) == 0 || len(ours) == 1 && lines == "" && (ours[0] == "-" || !stdinIsData()) {
				return errors.New("map takes a WebAssembly command and at least one file or folder, or --each-line FILE")
			}
			if f.job.Output == "" || f.job.Output == "-" {
				return errors.New("map needs a folder for its results: give -o DIR")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if cmd.Flags().Changed("timeout") && f.job.Timeout <= 0 {
				return usagef("--timeout must be above zero")
			}
			args, f.job.Args = cutAtDash(cmd, args)
			f.job.Program, f.job.Label = program.WASI, filepath.Base(args[0])
			if f.job.Module, err = readInput(args[0], program.MaxModule); err != nil {
				return err
			}
			switch f.job.Name = f.job.Label; {
			case lines != "":
				f.job.Lines, err = readLines(lines)
			case len(args) == 1:
				f.job.Files, err = readNames()
			default:
				f.job.Files, err = withListed(args[1:])
			}
			if err != nil {
				return err
			}
			return a.startJob(cmd, &f)
		},
	}
	f.add(cmd, "`folder` in which to write <file name>.out (required)")
	commandFlags(cmd.Flags(), &f.job, "0")
	cmd.Flags().StringVar(&lines, "each-line", "", "run the command for each line of this `file`, or - for stdin")
	cmd.Flags().DurationVar(&f.job.Timeout, "timeout", 0, "the most that one item may take, by the command's own clock (default 2m)")
	return cmd
}
