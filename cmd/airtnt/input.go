package main

import (
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node"
)

// cutAtDash parts our own arguments from those for the command. The first is
// always ours, since a file's name may itself need the dashes.
func cutAtDash(cmd *cobra.Command, args []string) (ours, theirs []string) {
	if dash := cmd.ArgsLenAtDash(); dash > 0 {
		return args[:dash], args[dash:]
	}
	return args, nil
}

// readInput reads a file that the user named, or stdin for "-".
func readInput(path string, limit int64) ([]byte, error) {
	if path == "-" {
		path = os.Stdin.Name()
	}
	data, err := safefile.Read(path, limit)
	if err != nil {
		return nil, usageError(err)
	}
	return data, nil
}

// takeInput gives a job its --input. A command's file stays open until the
// result is called, so that it is never in memory twice.
func takeInput(job *node.Job, path string) (closeInput func(), err error) {
	limit := int64(program.MaxState)
	if job.Program == program.Command {
		limit = program.MaxCommandState
		// A file that gives no size, as in /proc, may still have content.
		if info, err := os.Stat(path); path != "-" && err == nil && info.Mode().IsRegular() && info.Size() >= 1<<20 {
			f, err := os.Open(path)
			if err != nil {
				return nil, usageError(err)
			}
			job.Stdin = io.NewSectionReader(f, 0, info.Size())
			return func() { _ = f.Close() }, nil
		}
	}
	if path != "" {
		job.Input, err = readInput(path, limit)
	}
	return func() {}, err
}
