package command

import (
	"bufio"
	"io"
	"io/fs"

	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
)

// A Result is what a state holds for its requester. A stranger may have forged
// it, so neither its text nor its names are safe to show or to write as they are.
type Result struct {
	Ended  bool
	Status uint32
	Trap   string // why the command was stopped, if it did not exit
	// Files is the folder that the command may change, or nil if it has none. It
	// is an [fs.ReadLinkFS], and follows no link out of the folder.
	Files fs.FS
}

// ReadResult reads a state, finished or not, or the files of an item's outcome.
// The result shares the memory of flat, which must not change while it is in use.
func ReadResult(flat []byte) (Result, error) {
	s, err := state.Peek(flat)
	if err != nil {
		return Result{}, err
	}
	var r Result
	if s.Ending != nil {
		r = Result{Ended: true, Status: s.Ending.Status, Trap: s.Ending.Trap}
	}
	if s.Out != nil {
		s.Tree.KeepOnly(s.Out)
		r.Files = memfs.FS(s.Out)
	}
	return r, nil
}

// SplitOutput writes what whole cycles emitted to the two streams, in the order
// in which the command did. If that is malformed, it writes nothing.
func SplitOutput(framed []byte, stdout, stderr io.Writer) error {
	// Most frames are a line or less, and a write to a file costs far more than one.
	w, last := bufio.NewWriterSize(nil, min(len(framed), 64<<10)), wasi.Stream(0)
	err := state.EachFrame(framed, func(s wasi.Stream, data []byte) error {
		if s != last {
			if err := w.Flush(); err != nil {
				return err
			}
			if last = s; s == wasi.Stdout {
				w.Reset(stdout)
			} else {
				w.Reset(stderr)
			}
		}
		_, err := w.Write(data)
		return err
	})
	if err != nil {
		return err
	}
	return w.Flush()
}
