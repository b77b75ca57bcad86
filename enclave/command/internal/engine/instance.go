package engine

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// An Instance is one execution of a module. It is for one goroutine at a time,
// and must be closed.
type Instance struct {
	module *Module
	host   Host
	ctx    context.Context // leads imported functions back here; never done
	main   api.Module
	native bool // whether it runs as machine code

	memory  memory
	tables  []table
	dropped []bool // for each element segment, and then each data segment

	meter
	callStack
	coroutine

	continuations map[uint32]*continuation   // by function
	waiting       map[uint32]map[uint32]bool // by function: the offsets of frames that were saved since
	linked        []api.Module               // the continuations' instances, with those that were replaced

	ending *Ending
	err    error
}

// Start returns an instance that has not run yet.
func (m *Module) Start(h Host) (*Instance, error) {
	in, err := m.instantiate(h, m.MemoryLimits().Min)
	if err != nil {
		return nil, err
	}
	for _, s := range m.Data {
		if s.Mode == bytecode.Active {
			copy(in.Memory()[s.Offset:], s.Bytes)
		}
	}
	// A module's own start function runs first, so it goes on top.
	if export, ok := m.Exports[startName]; ok {
		in.push(frame{place: m.Entry(export.Index)})
	}
	if m.Module.Start != nil {
		in.push(frame{place: m.Entry(*m.Module.Start)})
	}
	return in, nil
}

// instantiate returns an instance with no frames, and memory that is all zero.
func (m *Module) instantiate(h Host, pages uint32) (*Instance, error) {
	in := &Instance{
		module: m, host: h, dropped: make([]bool, len(m.Elements)+len(m.Data)),
		continuations: map[uint32]*continuation{}, waiting: map[uint32]map[uint32]bool{},
	}
	in.ctx = context.WithValue(context.Background(), instanceKey{}, in)
	for _, refs := range m.FirstTables {
		in.tables = append(in.tables, table{refs: refs, shared: true})
	}
	limits := m.MemoryLimits()
	m.spare.Lend(&in.memory.Memory)
	err := in.memory.reserve(pages, limits)
	if err == nil {
		in.main, err = m.runtime.InstantiateModule(experimental.WithMemoryAllocator(in.ctx, &in.memory), m.main, anonymous)
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	in.main.Memory().Grow(pages - limits.Min)
	return in, nil
}

// anonymous has a source of random bytes, which nothing reads, because seeding
// wazero's own would be half the cost of an instance.
var anonymous = wazero.NewModuleConfig().WithName("").WithStartFunctions().WithRandSource(strings.NewReader(""))

// isNative reports whether wazero made machine code, which it decides by itself
// and does not tell. Were this wrong to say no, the guest would only be slower.
func isNative(f api.Function) bool { return strings.Contains(fmt.Sprintf("%T", f), "wazevo") }

// Memory returns the linear memory in place. It is valid until the guest runs
// again or the instance is closed.
func (in *Instance) Memory() []byte { return in.memory.Bytes() }

var errClosed = errors.New("the instance is closed")

// Close frees the instance.
func (in *Instance) Close() {
	in.err = errClosed
	if in.cancel != nil {
		in.cancel()
	}
	for _, linked := range in.linked {
		_ = linked.Close(in.ctx)
	}
	if in.main != nil {
		_ = in.main.Close(in.ctx)
	}
	in.module.spare.Reclaim(&in.memory.Memory)
}

func (in *Instance) global(word int) api.MutableGlobal {
	return in.main.ExportedGlobal(rewrite.GlobalName(uint32(word))).(api.MutableGlobal)
}
