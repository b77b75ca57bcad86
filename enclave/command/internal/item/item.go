package item

import (
	"bufio"
	"bytes"
	"fmt"
	"io"

	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/machine"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/command/internal/wasi"
	"github.com/airtnt/airtnt/enclave/internal/excerpt"
	"github.com/airtnt/airtnt/enclave/program"
)

const checkpointMagic = "airtnt-item"

// maxStderr is how much of an item's stderr is kept: its start and its end.
const maxStderr = 1 << 20

// A Batch is a [program.Batch].
type Batch struct {
	Module *engine.Module
	Setup  Setup
	Image  *memfs.Tree // may be nil
}

// Start implements [program.Batch].
func (b *Batch) Start(item []byte) (program.Item, error) {
	s, err := b.Setup.FirstState(item)
	if err != nil {
		return nil, err
	}
	if b.Image != nil {
		s.Tree.Show(b.Image)
	}
	it := newItem()
	it.machine = machine.New(b.Module, s)
	it.machine.Timeout = b.Setup.Timeout
	return it, nil
}

// Resume implements [program.Batch].
func (b *Batch) Resume(checkpoint io.Reader, size int) (_ program.Item, err error) {
	it, r := newItem(), flat.FromStream(checkpoint, size)
	r.Header(checkpointMagic, version)
	it.stdout = r.Bytes(program.MaxOutput)
	it.stderr.Head, it.stderr.Gap, it.stderr.Tail = r.Bytes(it.stderr.Half), r.Bool(), r.Bytes(it.stderr.Half)
	if it.machine, err = machine.Restore(b.Module, r, b.Image); err != nil {
		return nil, err
	}
	it.machine.Forget()
	it.machine.Timeout = b.Setup.Timeout
	return it, nil
}

// Close implements [program.Batch].
func (*Batch) Close() {}

type item struct {
	machine *machine.Machine
	stdout  []byte
	stderr  excerpt.Excerpt
	files   bytes.Buffer
}

func newItem() *item { return &item{stderr: excerpt.Excerpt{Half: maxStderr / 2}} }

func (it *item) Step() (*program.Outcome, error) {
	_, frames, err := it.machine.Run(1)
	if err != nil {
		return nil, err
	}
	overflows := false
	err = state.EachFrame(frames, func(s wasi.Stream, data []byte) error {
		if s == wasi.Stderr {
			it.stderr.Add(data)
		} else if overflows = overflows || len(data) > program.MaxOutput-len(it.stdout); !overflows {
			it.stdout = append(it.stdout, data...)
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case overflows:
		return it.tooLarge("its output"), nil
	case !it.machine.Finished():
		return nil, nil
	}
	return it.outcome()
}

func (it *item) outcome() (*program.Outcome, error) {
	s := it.machine.State()
	if s.Out != nil {
		if _, leftFiles := s.Out.After(""); leftFiles {
			if s.Size() > program.MaxOutput-len(it.stdout) {
				return it.tooLarge("its output and the files in /out"), nil
			}
			it.files.Grow(s.Size())
			if _, err := it.machine.WriteTo(&it.files); err != nil {
				return nil, err
			}
		}
	}
	o := &program.Outcome{Output: it.stdout, Status: s.Ending.Status, Stderr: it.stderr.Bytes(), Files: it.files.Bytes()}
	if o.Status != 0 {
		o.Detail = excerpt.Explain(excerpt.Cause(s.Ending.Trap), excerpt.Of(o.Stderr))
	}
	if room := program.MaxOutput - len(o.Output) - len(o.Files); len(o.Stderr) > room { // it is the least of the three
		o.Stderr = o.Stderr[len(o.Stderr)-room:]
	}
	return o, nil
}

func (it *item) tooLarge(what string) *program.Outcome {
	cause, stderr := fmt.Sprintf("%s passed the limit of %d MiB", what, program.MaxOutput>>20), it.stderr.Bytes()
	return &program.Outcome{Status: machine.StatusAborted, Detail: excerpt.Explain(cause, excerpt.Of(stderr)), Stderr: stderr}
}

func (it *item) Checkpoint(w io.Writer) error {
	buffered := bufio.NewWriterSize(w, 64<<10) // it keeps its first error for Flush
	_, _ = buffered.Write(flat.AppendUint(flat.AppendHeader(nil, checkpointMagic, version), uint64(len(it.stdout))))
	_, _ = buffered.Write(it.stdout)
	_, _ = buffered.Write(flat.AppendBytes(flat.AppendBool(flat.AppendBytes(nil, it.stderr.Head), it.stderr.Gap), it.stderr.Tail))
	if _, err := it.machine.WriteTo(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

func (it *item) Close() { it.machine.Close() }
