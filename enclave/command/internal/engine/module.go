package engine

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/linear"
)

// Options choose how a module is run. They change nothing that a guest can see.
type Options struct {
	// Interpret uses wazero's interpreter even where it has a compiler.
	Interpret bool
}

// maxWorkers bounds the threads of a compilation, of which an enclave has few.
const maxWorkers = 4

// A Module is a compiled command. It is safe for concurrent use.
type Module struct {
	*prepared
	runtime wazero.Runtime
	main    wazero.CompiledModule
	spare   linear.Spare

	// linking is held from compiling a continuation until it is instantiated,
	// because wazero shares the code of equal modules, and closes it for all.
	linking sync.Mutex

	mu     sync.Mutex
	places map[uint32][]*rewrite.Place // of the functions that have been in a saved frame
}

// Compile refuses what [Check] refuses. The module's bytes must not change afterwards.
func Compile(module []byte, provided []Import, o Options) (*Module, error) {
	p, err := prepare(module, provided, checkCommand)
	if err != nil {
		return nil, err
	}
	return p.compile(o)
}

func (p *prepared) compile(o Options) (*Module, error) {
	config := wazero.NewRuntimeConfig()
	if o.Interpret {
		config = wazero.NewRuntimeConfigInterpreter()
	}
	config = config.WithMemoryLimitPages(rewrite.MaxPages).WithDebugInfoEnabled(false)
	m := &Module{
		prepared: p, runtime: wazero.NewRuntimeWithConfig(context.Background(), config),
		spare: linear.NewSpare(), places: map[uint32][]*rewrite.Place{},
	}
	err := m.provideImports()
	if err == nil {
		m.main, err = m.compileBytes(p.rewritten, min(runtime.GOMAXPROCS(0), maxWorkers))
	}
	if err != nil {
		m.Close()
		return nil, err
	}
	p.rewritten = nil
	return m, nil
}

func (m *Module) compileBytes(module []byte, workers int) (compiled wazero.CompiledModule, err error) {
	// The compiler is large, and the module is a stranger's. A panic in a worker
	// cannot be caught: it ends the enclave's process, as a hang would.
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("the module cannot be compiled: %.200q", fmt.Sprint(r))
		}
	}()
	compiled, err = m.runtime.CompileModule(experimental.WithCompilationWorkers(context.Background(), workers), module)
	if err != nil {
		return nil, fmt.Errorf("the module cannot be compiled: %w", err)
	}
	return compiled, nil
}

// Close frees the module. Its instances must be closed first.
func (m *Module) Close() {
	_ = m.runtime.Close(context.Background())
	m.spare.Release()
}

// placesOf returns a function's places. They are worked out again when first
// needed, since few functions are ever in a saved frame.
func (m *Module) placesOf(function uint32) (places []*rewrite.Place, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.places[function] == nil {
		m.places[function], err = m.Places(function)
	}
	return m.places[function], err
}

// place returns the place that has a key.
func (m *Module) place(key uint64) (*rewrite.Place, error) {
	function, offset := uint32(key), uint32(key>>32)
	if uint64(function) >= uint64(len(m.Funcs)) {
		return nil, fmt.Errorf("there is no function %d", function)
	}
	places, err := m.placesOf(function)
	if err != nil {
		return nil, err
	}
	i, found := slices.BinarySearchFunc(places, offset, func(p *rewrite.Place, offset uint32) int { return cmp.Compare(p.Offset, offset) })
	if !found {
		return nil, fmt.Errorf("function %d cannot stop at offset %d", function, offset)
	}
	return places[i], nil
}
