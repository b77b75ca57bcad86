package bytecode

// An estimator follows the flow graph that wazero would build for a function.
type estimator struct {
	*Function
	module  *Module
	mutable int64 // globals
	live    []LocalSet
	work    work

	labels []merge // by position
	here   point
	blocks int64   // so far; so also the number of the current one
	setIn  []int64 // for each local, the block that last set it
}

// A point describes a basic block. Each figure is an upper bound.
type point struct {
	dominators int64
	chain      int64 // how many blocks lead to it since the last merge
	checked    int64 // the addresses that are known to be in bounds
}

// A merge is a label, with the least figures of the edges that go to it.
type merge struct {
	point
	edges int64
}

func newEstimator(m *Module) *estimator {
	e := &estimator{module: m}
	for _, g := range m.Globals {
		if g.Mutable {
			e.mutable++
		}
	}
	return e
}

func (e *estimator) estimate(f *Function) work {
	e.Function, e.live, e.work, e.here, e.blocks = f, f.Liveness(), work{}, point{}, 0
	e.labels, e.setIn = zeroed(e.labels, len(f.Code)), zeroed(e.setIn, len(f.Locals))
	e.work.add(causeSize, 8000+15*int64(len(e.Locals)))
	e.work.add(causeGlobals, 13*int64(len(e.module.Globals)))
	for at := 1; at < len(e.Code); at++ {
		e.instruction(uint32(at))
	}
	return e.work
}

// zeroed returns n zeros, in the memory of s if that is enough.
func zeroed[T any](s []T, n int) []T { return append(s[:0], make([]T, n)...) }

func (e *estimator) instruction(at uint32) {
	in := &e.Code[at]
	e.work.add(causeSize, size(in))
	switch in.Op {
	case OpLocalGet:
		if e.setIn[in.A] != e.blocks {
			e.lookUp()
		}
	case OpLocalSet, OpLocalTee:
		e.setIn[in.A] = e.blocks
	case OpGlobalGet:
		e.lookUp()
	case OpCall, OpCallIndirect, OpMemoryGrow:
		// Every mutable global is loaded again, and an import is found by search.
		e.work.add(causeGlobals, 300*e.mutable)
		if in.Op == OpCall && e.module.IsImport(in.A) {
			e.work.add(causeGlobals, 2*int64(in.A))
		}
	case OpLoop:
		e.loop(at)
	case OpMemoryFill, OpTableFill: // wazero makes a loop of these, behind a test
		e.enter(e.here)
		e.loop(at)
		e.edge(at)
		e.enter(e.here)
		e.enter(e.here)
	case OpIf:
		e.edge(e.Skip(at))
		e.labels[at].checked = 0 // wazero forgets them on the way past an if
		e.enter(e.here)
	case OpElse, OpEnd:
		e.close(at)
	case OpBr:
		e.edge(in.A)
	case OpBrIf:
		e.edge(in.A)
		e.enter(e.here)
	case OpBrTable:
		for _, target := range e.Targets(in) {
			e.edge(target)
			e.labels[target].checked = 0 // and through a br_table
		}
	default:
		if instructions[in.Op].access > 0 {
			e.here.checked++
			e.lookUp() // of the memory's base and size
		}
	}
}

// size returns the work that an instruction makes wherever it stands.
func size(in *Instr) int64 {
	switch in.Op {
	case OpLocalGet, OpLocalSet, OpLocalTee, OpNop, OpDrop, OpBlock, OpEnd:
		return 50
	case OpCall, OpReturn:
		return 1500 + 300*int64(len(in.Type.Params)+len(in.Type.Results))
	case OpCallIndirect:
		return 9000 + 300*int64(len(in.Type.Params)+len(in.Type.Results))
	case OpMemoryFill, OpMemoryCopy, OpMemoryInit, OpTableFill, OpTableCopy, OpTableInit:
		return 20_000
	}
	if instructions[in.Op].access > 0 || instructions[in.Op].branches {
		return 3000
	}
	return 400
}

// lookUp is a search for a variable's value, back through the chain of blocks.
func (e *estimator) lookUp() { e.work.add(causeLookups, 7*e.here.chain) }

// enter starts a block that is dominated by from.
func (e *estimator) enter(from point) {
	e.blocks++
	e.here = point{from.dominators + 1, from.chain + 1, from.checked}
	e.work.add(causeSize, 1500)
	e.work.add(causeChains, 10*e.here.dominators)
	e.work.add(causeBounds, 60*e.here.checked)
}

// edge is a branch from here. It may need a block of its own, and an argument
// for each live value.
func (e *estimator) edge(label uint32) {
	m, opener := &e.labels[label], &e.Code[label]
	if m.edges == 0 {
		m.point = e.here
	}
	m.dominators, m.checked = min(m.dominators, e.here.dominators), min(m.checked, e.here.checked)
	m.edges++

	values := int64(e.live[label].size()) + int64(opener.Height) + int64(len(opener.Type.Params)+len(opener.Type.Results))
	e.work.add(causeSize, 1500)
	e.work.add(causeChains, 10*e.here.dominators)
	e.work.add(causeFanIn, m.edges)
	e.work.add(causeLive, 500*values)
	if m.edges > 1 {
		e.work.add(causeLookups, 7*e.here.chain*values)
		e.work.add(causePhis, values*values*int64(4+e.loopDepth))
	}
}

func (e *estimator) loop(at uint32) {
	e.edge(at)
	e.enter(point{dominators: e.here.dominators, checked: e.here.checked})
}

func (e *estimator) close(at uint32) {
	in := &e.Code[at]
	if e.Code[in.A].Op == OpLoop {
		e.enter(e.here)
		return
	}
	if !in.Unreached {
		e.edge(in.A)
	}
	next := e.labels[in.A]
	if in.Op == OpElse {
		next = e.labels[at]
	}
	if next.edges > 1 {
		next.chain = 0
	}
	e.enter(next.point)
}
