package machine

import (
	"errors"
	"fmt"
	"io"

	"github.com/airtnt/airtnt/enclave/command/internal/engine"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
	"github.com/airtnt/airtnt/enclave/command/internal/memfs"
	"github.com/airtnt/airtnt/enclave/command/internal/state"
	"github.com/airtnt/airtnt/enclave/program"
)

// Restore returns the machine whose state is the rest of r. image may be nil.
func Restore(module *engine.Module, r *flat.Reader, image *memfs.Tree) (_ *Machine, err error) {
	m := &Machine{module: module}
	defer func() {
		if err != nil {
			m.dropInstance()
		}
	}()
	m.state, err = state.Read(r, image, func(size int) error {
		if err := m.saved.load(r, size); err != nil || m.heap.afford(r.Left()) {
			return err
		}
		return m.heap.err
	})
	if err != nil {
		return nil, err
	}
	m.state.Tree.Afford = m.heap.afford
	if len(m.state.Execution) == 0 {
		return m, nil
	}
	if m.instance, err = module.Resume((*host)(m), m.state.Execution); err != nil {
		return nil, fmt.Errorf("the command cannot go on from its state: %w", err)
	}
	if len(m.instance.Memory()) != m.saved.known {
		return nil, errors.New("the command's state has two sizes for its memory")
	}
	copyPages(m.instance.Memory(), m.saved.Bytes())
	return m, nil
}

// Save implements [program.Process].
func (m *Machine) Save(add func(program.Range)) error {
	err := m.capture()
	if err == nil {
		err = m.saved.reserve(len(m.memory()))
	}
	if err != nil {
		return err
	}
	m.state.Save(&flat.Writer{Add: add}, len(m.memory()), func(w *flat.Writer) { m.saved.save(w, m.memory()) })
	return nil
}

// Unsaved implements [program.Process].
func (m *Machine) Unsaved() int {
	return int(min(int64(m.saved.estimate(m.memory()))+m.state.Tree.Unsaved(), program.MaxCommandState))
}

// Forget drops the copy of memory that saving compares with. Only
// [Machine.WriteTo] may give the state from then on.
func (m *Machine) Forget() { m.saved.release() }

// WriteTo writes the whole state, and makes no copy of memory. No
// [Machine.Save] may follow.
func (m *Machine) WriteTo(w io.Writer) (int64, error) {
	err := m.capture()
	if err != nil {
		return 0, err
	}
	written := int64(0)
	list := &flat.Writer{Add: func(r program.Range) {
		if n := 0; err == nil {
			n, err = w.Write(r.Data)
			written += int64(n)
		}
	}}
	m.state.Save(list, len(m.memory()), func(w *flat.Writer) { w.New(m.memory()) })
	return written, err
}

func (m *Machine) capture() error {
	if m.err == nil && m.instance != nil {
		m.state.Execution, m.err = m.instance.AppendSaved(m.state.Execution[:0])
	}
	return m.err
}

func (m *Machine) memory() []byte {
	if m.instance == nil {
		return nil
	}
	return m.instance.Memory()
}
