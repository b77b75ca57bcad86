package main

import (
	"errors"
	"os/signal"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/node"
)

const detachUsage = `return once the job has started, and let it go on without the terminal; see "airtnt wait"`

// jobFlags are the flags of every command that starts a job.
type jobFlags struct {
	job                   node.Job
	local, detach, dryRun bool
}

func (f *jobFlags) add(cmd *cobra.Command, output string) {
	flags := cmd.Flags()
	flags.StringVarP(&f.job.Output, "output", "o", "", output)
	flags.BoolVar(&f.local, "local", false, "run in this process: no network, no payment")
	flags.BoolVar(&f.detach, "detach", false, detachUsage)
	flags.BoolVar(&f.dryRun, "dry-run", false, "spend nothing: say who would run the job, and what it would cost")
	optionFlags(flags, &f.job.Options)
}

// take hands the job over, so that a large input is not held here for the whole run.
func (f *jobFlags) take() node.Job {
	job := f.job
	f.job = node.Job{}
	return job
}

func (a *app) runCommand() *cobra.Command {
	var (
		f     jobFlags
		input string
	)
	cmd := &cobra.Command{
		Use:   "run PROGRAM.wasm [-- ARGS]",
		Short: "Run a job: your own program, Life or OCR",
		Long: `Run a WebAssembly program until it finishes, or for --cycles.

A module that exports _start is an ordinary WASI preview 1 command. Its stdout
is the job's result, and its stderr goes to stderr. A cycle is about a million
instructions. It sees only the folders and variables given here, and a /tmp of
its own. If it exits with an error, its files and output still come back, and
the exit status is 1.

Any other module is written with the guest SDK, and what it emits is the result.`,
		Example: `  airtnt run python.wasm --dir src::/src --out-dir results::/out -- /src/simulate.py
  airtnt run search.wasm --input query.txt -o found.txt
  airtnt run life acorn.rle --cycles 5206 -o out.rle
  airtnt run ocr scans/ -o text/`,
		Args: func(cmd *cobra.Command, args []string) error {
			if before, _ := cutAtDash(cmd, args); len(before) != 1 {
				return errors.New("run takes life FILE, ocr IMAGE..., or one WebAssembly program; a command's arguments follow --")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			_, f.job.Args = cutAtDash(cmd, args)
			f.job.Program, f.job.Label = program.Wasm, filepath.Base(args[0])
			if cmd.Flags().Changed("cycles") && f.job.Cycles == 0 {
				return usagef("--cycles must be above zero")
			}
			if f.job.Module, err = readInput(args[0], program.MaxModule); err != nil {
				return err
			}
			if wasm.IsCommand(f.job.Module) {
				f.job.Program, f.job.Name = program.Command, f.job.Label
			} else if err := refuseCommandOptions(&f.job); err != nil {
				return usagef("%s: %w", args[0], err)
			}
			closeInput, err := takeInput(&f.job, input)
			if err != nil {
				return err
			}
			defer closeInput()
			return a.startJob(cmd, &f)
		},
	}
	f.add(cmd, "`file` for a command's stdout, or what a program emits (default: stdout)")
	cmd.Flags().StringVar(&input, "input", "", "`file` to start the program with, or - for stdin")
	commandFlags(cmd.Flags(), &f.job, "random")
	cmd.Flags().Func("out-dir", "a folder that the command may change, as `HOST[::GUEST]`; it is sent, and brought up to date when the job ends",
		func(s string) error { return setOutDir(&f.job, s) })
	cmd.Flags().Var((*countFlag)(&f.job.Cycles), "cycles", "the most cycles to run (default: until it finishes)")
	cmd.AddCommand(a.lifeCommand(), a.ocrCommand())
	return cmd
}

func (a *app) lifeCommand() *cobra.Command {
	var f jobFlags
	cmd := &cobra.Command{
		Use:   "life FILE --cycles N",
		Short: "Run the Game of Life",
		Long: `Run a Life pattern for N generations, or until it dies out. FILE may be RLE,
plaintext, Life 1.05 or 1.06, gzipped or not, or - for stdin.`,
		Example: `  airtnt run life acorn.rle --cycles 5206 -o out.rle
  airtnt run life acorn.rle --cycles 5206 -o out.png --budget "0.001 ETH"`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if f.job.Cycles == 0 {
				return usagef("say how many generations to run, with --cycles N")
			}
			f.job.Program, f.job.Label = program.Life, filepath.Base(args[0])
			if f.job.Input, err = readInput(args[0], program.MaxState); err != nil {
				return err
			}
			return a.startJob(cmd, &f)
		},
	}
	f.add(cmd, "`file` for the last generation: RLE, or a picture if it ends in .png (default: RLE on stdout)")
	cmd.Flags().Var((*countFlag)(&f.job.Cycles), "cycles", "generations to run (required)")
	return cmd
}

func (a *app) ocrCommand() *cobra.Command {
	var f jobFlags
	cmd := &cobra.Command{
		Use:   "ocr IMAGE|DIR...",
		Short: "Read printed text from pictures",
		Long: `Read the printed text in PNG, JPEG, GIF, BMP, TIFF, WebP and PNM pictures.
Folders are searched for pictures, and their layout is kept in the output. What
is left out is named on stderr, and so are words that the reader is unsure of.
- stands for the names on stdin, one a line.`,
		Example: `  airtnt run ocr label.png
  airtnt run ocr scans/ -o text/ --parallel 3`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			f.job.Program, f.job.Label = program.OCR, strings.Join(args, " ")
			if f.job.Files, err = withListed(args); err != nil {
				return err
			}
			return a.startJob(cmd, &f)
		},
	}
	f.add(cmd, "`folder` in which to write <file name>.txt (default: print the text)")
	return cmd
}

func (a *app) startJob(cmd *cobra.Command, f *jobFlags) error {
	if err := checkZeros(cmd.Flags()); err != nil {
		return err
	}
	if f.local && (f.detach || f.dryRun) {
		return usagef("--local uses no market, so it takes neither --detach nor --dry-run")
	}
	if f.job.Output == "-" {
		f.job.Output = ""
	}
	f.job.Options.Unchecked = cmd.Flags().Changed("confirm") || cmd.Flags().Changed("check") // so that 0% declines a network's default
	r := a.newReporter(cmd.Context())
	if f.local {
		if f.job.Program.NeedsModule() && f.job.Program != program.Command {
			// A guest that spins can stall the runtime, and with it any handler of ours.
			signal.Reset()
		}
		f.job.Home = a.home
		return r.finish(node.RunLocal(cmd.Context(), f.job, r.events()))
	}
	return a.withNode(func(n *node.Node) error {
		switch {
		case f.dryRun:
			return r.dryRun(n, f.take())
		case f.detach:
			return r.detached(n.Detach(cmd.Context(), f.take(), r.events()))
		}
		return r.finish(n.Run(cmd.Context(), f.take(), r.events()))
	})
}
