package engine

import (
	"maps"
	"slices"

	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
)

// A continuation resumes the frames of one function.
type continuation struct {
	api.Function
	offsets map[uint32]bool // of the places at which it can
}

// prepareTop returns what to call for the innermost saved frame, with its
// arguments, and where the counter goes among those.
func (in *Instance) prepareTop() (f api.Function, args []uint64, counterAt int, err error) {
	top := in.frames[len(in.frames)-1]
	function := top.place.Function
	if top.place.Offset == 0 {
		padding := in.module.Padding(in.module.Funcs[function].Type)
		args = slices.Concat(top.words, make([]uint64, 1+len(padding)))
		return in.main.ExportedFunction(rewrite.FunctionName(function)), args, len(top.words), nil
	}
	c := in.continuations[function]
	if c == nil || !c.offsets[top.place.Offset] {
		if c, err = in.newContinuation(function); err != nil {
			return nil, nil, 0, err
		}
	}
	in.loading = slices.Concat(top.words, in.results)
	return c.Function, []uint64{0, uint64(top.place.Position())}, 0, nil
}

// newContinuation is called only when a frame's turn has come: many never return.
//
// A function's first continuation serves the places at which it waits now, and so
// is nearly as fast as the original. A second serves all, so there is no third,
// and no stack can make an instance compile more than the module twice over.
func (in *Instance) newContinuation(function uint32) (*continuation, error) {
	c := &continuation{offsets: in.waiting[function]}
	if in.continuations[function] != nil {
		places, err := in.module.placesOf(function)
		if err != nil {
			return nil, err
		}
		c.offsets = map[uint32]bool{}
		for _, p := range places {
			c.offsets[p.Offset] = true
		}
	}
	delete(in.waiting, function)
	code, err := in.module.Continuation(function, slices.Collect(maps.Keys(c.offsets)))
	if err != nil {
		return nil, err
	}
	linked, err := in.link(code)
	if err != nil {
		return nil, err
	}
	// Closing it would detach the allocator from the memory that it shares.
	in.linked = append(in.linked, linked)
	c.Function = linked.ExportedFunction(rewrite.ContinuationName)
	in.continuations[function] = c
	return c, nil
}

// link instantiates a module that imports from the instance.
func (in *Instance) link(code []byte) (api.Module, error) {
	m := in.module
	m.linking.Lock()
	defer m.linking.Unlock()
	compiled, err := m.compileBytes(code, 1)
	if err != nil {
		return nil, err
	}
	defer compiled.Close(in.ctx) // the code lasts as long as its instance
	ctx := experimental.WithImportResolver(in.ctx, func(name string) api.Module {
		if name == rewrite.MainModule {
			return in.main
		}
		return nil
	})
	return m.runtime.InstantiateModule(ctx, compiled, anonymous)
}
