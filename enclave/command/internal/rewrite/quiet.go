package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// A function is quiet if a call to it is sure to end soon. It has no stopping
// place and no weight, and its callers need no code to save themselves.
const (
	maxQuietSize = 1024 // in fuel, with the sizes of its callees
	callSize     = 16   // for each call, which also bounds how deep they go

	// MaxQuietFrames is the most quiet frames that can be on the stack.
	MaxQuietFrames = maxQuietSize/callSize + 1
)

// A callGraph has a node for each function. That of an import stays zero.
type callGraph []struct {
	mayBeQuiet bool
	size       int64
	callees    []uint32 // those that are not yet counted in size
}

func (g callGraph) add(f *bytecode.Function) {
	var size int64
	var callees []uint32
	for i := range f.Code {
		in := &f.Code[i]
		size += cost(in.Op)
		if in.Op == bytecode.OpCall {
			size, callees = size+callSize, append(callees, in.A)
		}
		if in.Op == bytecode.OpLoop || in.Op == bytecode.OpCallIndirect || size > maxQuietSize {
			return
		}
	}
	node := &g[f.Index]
	node.mayBeQuiet, node.size, node.callees = true, size, callees
}

func (g callGraph) quiet(function uint32) bool {
	node := &g[function]
	if !node.mayBeQuiet {
		return false
	}
	node.mayBeQuiet = false // for now, so that a cycle of calls finds it so
	for _, callee := range node.callees {
		if !g.quiet(callee) {
			return false
		}
		node.size += g[callee].size
	}
	node.mayBeQuiet, node.callees = node.size <= maxQuietSize, nil
	return node.mayBeQuiet
}
