package wasm

import (
	"errors"
	"fmt"
	"slices"

	"github.com/tetratelabs/wazero/api"

	"github.com/airtnt/airtnt/enclave/internal/excerpt"
	"github.com/airtnt/airtnt/enclave/internal/linear"
	"github.com/airtnt/airtnt/enclave/program"
)

// A machine is a resumable program. Its instance lives from round to round,
// so that a round costs no instantiation and only one copy of the state.
type machine struct {
	instance
	run, save api.Function
	phase     phase
	stateSize int   // of the guest's bytes, when last seen
	err       error // once set, the guest is never entered again
}

func (c *compiled) newMachine(state []byte) (program.Machine, error) {
	p, data, err := parseState(state)
	if err != nil {
		return nil, err
	}
	if p == phaseNew {
		// The instance that reads the input is not the one that runs. So
		// whatever it fails to save is lost in every run, the first local
		// trial included, and not only in one that happens to migrate.
		scratch, err := linear.Reserve(2*len(data) + pageSize)
		if err != nil {
			return nil, err
		}
		defer linear.Release(scratch)
		if data, err = c.firstState(scratch[:0], data); err != nil {
			return nil, err
		}
		p = phaseRunning
	}
	m, err := c.boot(exportRestore, data)
	if err != nil {
		return nil, err
	}
	m.phase = p
	return m, nil
}

// firstState appends what the guest makes of the job's input to buf.
func (c *compiled) firstState(buf, input []byte) ([]byte, error) {
	m, err := c.boot(exportStart, input)
	if err != nil {
		return nil, err
	}
	defer m.Close()
	return m.appendSaved(buf)
}

// boot makes an instance and has the export entry read data.
func (c *compiled) boot(entry string, data []byte) (*machine, error) {
	m := &machine{stateSize: len(data)}
	if err := m.instantiate(c, programWorld(), len(data)); err != nil {
		m.fail(err)
	} else {
		m.run, m.save = m.module.ExportedFunction(exportRun), m.module.ExportedFunction(exportSave)
		if initialize := m.module.ExportedFunction(exportInitialize); initialize != nil {
			m.call(initialize, 0)
		}
		m.unread = data
		m.call(m.module.ExportedFunction(entry), uint64(len(data)))
		m.unread = nil
	}
	if err := m.err; err != nil {
		m.Close()
		return nil, err
	}
	return m, nil
}

// call enters the guest, unless it has failed. No export has more than one
// parameter or result. A failure is left in m.err.
func (m *machine) call(f api.Function, arg uint64) uint64 {
	if m.err != nil {
		return 0
	}
	m.log = excerpt.Excerpt{}
	stack := []uint64{arg}
	if err := f.CallWithStack(m.ctx, stack); err != nil {
		m.fail(err)
	}
	return stack[0]
}

func (m *machine) fail(err error) {
	if m.err = hostError(err); m.err == nil {
		m.err = fmt.Errorf("the program failed: %s", m.explain(err))
	}
}

func (m *machine) Run(cycles uint64) (uint64, []byte, error) {
	if cycles == 0 || m.phase == phaseFinished {
		return 0, nil, m.err
	}
	output := &sink{what: "output in one round", limit: program.MaxOutput}
	m.sink, m.stdout = output, output
	done := m.call(m.run, cycles)
	m.sink, m.stdout = nil, nil
	if m.err == nil && done > cycles {
		m.fail(fmt.Errorf("it claimed %d cycles when it was given %d", done, cycles))
	}
	if m.err != nil {
		return 0, nil, m.err
	}
	if done < cycles {
		m.phase = phaseFinished
	}
	return done, output.buf, nil
}

func (m *machine) AppendState(buf []byte) ([]byte, error) {
	buf = slices.Grow(buf, headerSize+m.stateSize)
	return m.appendSaved(appendHeader(buf, m.phase))
}

func (m *machine) appendSaved(buf []byte) ([]byte, error) {
	state := &sink{buf: buf, what: "state", limit: MaxInput}
	m.sink = state
	m.call(m.save, 0)
	m.sink = nil
	if m.err != nil {
		return nil, m.err
	}
	m.stateSize = state.added
	return state.buf, nil
}

func (m *machine) Close() {
	m.err = errors.New("the machine is closed")
	m.close()
}
