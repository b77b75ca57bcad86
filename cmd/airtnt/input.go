package main

import (
	"bytes"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node"
)

// maxLinesFile is the largest file that --each-line reads, in bytes.
const maxLinesFile = 256 << 20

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

// readLines reads a text file, with any line ending and byte order mark. An
// empty line counts, so that line N's result is always N.out.
func readLines(path string) ([]string, error) {
	data, err := readInput(path, maxLinesFile)
	if err != nil {
		return nil, err
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, usagef("cannot read %s: %w", path, err)
	}
	if len(data) == 0 {
		return nil, usagef("%s has no lines", path)
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return nil, usagef("%s has a zero byte, so it is not UTF-8, nor UTF-16 with a byte order mark", path)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	return strings.SplitN(strings.TrimSuffix(text, "\n"), "\n", node.MaxItems+1), nil // one too many is refused
}
