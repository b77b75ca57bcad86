package engine

import (
	"bytes"
	"testing"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// engines are the two ways in which wazero runs code. On a processor for which
// it has no compiler, they are the same.
var engines = map[string]Options{"compiled": {}, "interpreted": {Interpret: true}}

// hostFunc is a Host made of one function.
type hostFunc func(in *Instance, function int, stack []uint64)

func (f hostFunc) Call(in *Instance, function int, stack []uint64) { f(in, function, stack) }

// compileAny compiles a module that need not be a command.
func compileAny(module []byte, provided []Import, o Options) (*Module, error) {
	p, err := prepare(module, provided, func(*bytecode.Module) error { return nil })
	if err != nil {
		return nil, err
	}
	return p.compile(o)
}

func compile(t testing.TB, module []byte, provided []Import, o Options) *Module {
	t.Helper()
	m, err := compileAny(module, provided, o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Close)
	return m
}

// A job is an execution that goes from instance to instance.
type job struct {
	*Instance
	t testing.TB
}

func start(t testing.TB, m *Module, h Host) *job {
	t.Helper()
	in, err := m.Start(h)
	if err != nil {
		t.Fatal(err)
	}
	j := &job{in, t}
	t.Cleanup(func() { j.Close() })
	return j
}

func (j *job) runUntil(fuel uint64) *Ending {
	j.t.Helper()
	ending, err := j.RunUntil(fuel)
	if err != nil {
		j.t.Fatal(err)
	}
	return ending
}

func (j *job) finish() Ending {
	j.t.Helper()
	return *j.runUntil(maxFuel)
}

func (j *job) saved() []byte {
	j.t.Helper()
	saved, err := j.AppendSaved(nil)
	if err != nil {
		j.t.Fatal(err)
	}
	return saved
}

// moveTo goes on in a new instance of m, which must save the same bytes.
func (j *job) moveTo(m *Module) {
	j.t.Helper()
	saved := j.saved()
	next, err := m.Resume(j.host, saved)
	if err != nil {
		j.t.Fatal(err)
	}
	copy(next.Memory(), j.Memory())
	j.Close()
	j.Instance = next
	if !bytes.Equal(j.saved(), saved) {
		j.t.Fatal("a resumed instance saves other bytes than it was given")
	}
}

// call makes a guest that has ended run one more function.
func (j *job) call(function uint32, args []uint64) {
	j.ending, j.coroutine, j.callStack = nil, coroutine{}, callStack{}
	j.passed = j.fuel
	j.push(frame{j.module.Entry(function), args})
}
