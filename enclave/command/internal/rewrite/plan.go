package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// A plan holds the decisions about one function that its code will carry out.
type plan struct {
	*bytecode.Function
	places []*Place
	notes  []note // by position
}

// A note is what a plan says of one instruction.
type note struct {
	place *Place
	web   web

	// views has a bit for each way in which its result is looked at.
	views uint8
	// mend says as what to make its result canonical, unless that is Bits.
	mend bytecode.Floats
	// kept says that what it pushes is on the stack at some place. The code that
	// saves a frame cannot reach the stack, so that is copied to locals.
	kept bool
	// inTable says that it opens a target of a br_table.
	inTable bool
}

// An operand is a value on the stack, and the position that pushed it.
type operand struct {
	typ      bytecode.ValueType
	producer uint32
}

// A planner goes forward through a function with a model of its stack.
type planner struct {
	*plan
	program *Program
	budget  *budget
	live    []bytecode.LocalSet
	webs    *webs
	stack   []operand
	saved   []savedLocal
}

// A savedLocal is a value of a place, whose web may yet turn out to be loose.
type savedLocal struct {
	value *Value
	web   web
}

func (p *Program) plan(f *bytecode.Function, b *budget) (*plan, error) {
	b.saved, b.calls = 0, 0
	live := f.Liveness()
	pl := planner{
		plan:    &plan{Function: f, places: []*Place{p.Entry(f.Index)}, notes: make([]note, len(f.Code))},
		program: p, budget: b, live: live, webs: newWebs(f, live, b),
	}
	for at := 1; at < len(f.Code) && b.err() == nil; at++ {
		pl.followControl(uint32(at))
		pl.followValues(uint32(at))
	}
	if err := b.err(); err != nil {
		return nil, err
	}
	pl.placeMends()
	return pl.plan, nil
}

// followControl counts calls, and passes the edges of the flow graph on to the webs.
func (pl *planner) followControl(at uint32) {
	switch in := &pl.Code[at]; in.Op {
	case bytecode.OpCall:
		pl.budget.calls++
	case bytecode.OpLoop:
		pl.webs.edge(at)
	case bytecode.OpIf:
		pl.webs.edge(pl.Skip(at))
	case bytecode.OpBr, bytecode.OpBrIf:
		pl.webs.edge(in.A)
	case bytecode.OpBrTable:
		for _, target := range pl.Targets(in) {
			pl.webs.edge(target)
			pl.notes[target].inTable = true
		}
	case bytecode.OpElse:
		if !in.Unreached {
			pl.webs.edge(in.A)
		}
		pl.webs.arrive(at)
	case bytecode.OpEnd:
		if pl.Code[in.A].Op == bytecode.OpLoop {
			delete(pl.webs.atLabel, in.A)
			return
		}
		if !in.Unreached {
			pl.webs.edge(in.A)
		}
		pl.webs.arrive(in.A)
	}
}

// followValues applies an instruction to the model of the stack.
func (pl *planner) followValues(at uint32) {
	in, n := &pl.Code[at], &pl.notes[at]
	taken := pl.stack[in.Height:]
	switch in.Op {
	case bytecode.OpDrop:
	case bytecode.OpLocalGet:
		n.web = pl.webs.get(in.A)
	case bytecode.OpLocalSet, bytecode.OpLocalTee:
		n.web = pl.webOf(taken[0])
		pl.webs.set(in.A, n.web)
	case bytecode.OpSelect:
		n.web = pl.webs.join(pl.webOf(taken[0]), pl.webOf(taken[1]))
	case bytecode.OpF32Abs, bytecode.OpF64Abs: // the canonical NaN is positive
		n.web = pl.webOf(taken[0])
	case bytecode.OpF32Const, bytecode.OpF64Const, bytecode.OpV128Const:
		n.web = pl.webs.fresh(constantKind(pl.Immediates(in)))
	default:
		pl.look(taken, in.Op.Reads())
		n.web = pl.webs.fresh(in.Op.Computes())
	}

	if in.Op == bytecode.OpBrIf { // what it carries stays where it is
		pl.stack = pl.stack[:int(in.Height)+len(in.Type.Params)]
		return
	}
	pl.stack = pl.stack[:in.Height]
	if pl.program.mayStop(in) {
		pl.addPlace(at).Call = new(*in)
	}
	for _, t := range pushes(in) {
		pl.stack = append(pl.stack, operand{t, at})
	}
	if in.Op == bytecode.OpLoop {
		pl.addPlace(at)
	}
}

// pushes returns what an instruction leaves on the stack for the next.
func pushes(in *bytecode.Instr) []bytecode.ValueType {
	switch in.Op {
	case bytecode.OpBlock, bytecode.OpLoop, bytecode.OpIf, bytecode.OpElse:
		return in.Type.Params
	}
	return in.Type.Results
}

func (pl *planner) webOf(o operand) web { return pl.notes[o.producer].web }

func (pl *planner) look(operands []operand, as bytecode.Floats) {
	for _, o := range operands {
		pl.notes[o.producer].views |= 1 << as
	}
}

func (pl *planner) addPlace(at uint32) *Place {
	p := &Place{Function: pl.Index, Offset: pl.Code[at].Start, position: at, locals: pl.live[at].List()}
	p.Values = make([]Value, len(pl.stack)+len(p.locals))
	pl.budget.saved += int64(1 + len(p.Values))
	pl.look(pl.stack, bytecode.Bits)
	for i, o := range pl.stack {
		p.Values[i].Type = o.typ
		if n := &pl.notes[o.producer]; !n.kept {
			n.kept = true
			pl.budget.saved += int64(len(pushes(&pl.Code[o.producer])))
		}
	}
	for i, local := range p.locals {
		v := &p.Values[len(pl.stack)+i]
		v.Type = pl.Locals[local]
		if w := pl.webs.get(local); w != exact {
			pl.saved = append(pl.saved, savedLocal{v, w})
		}
	}
	pl.places, pl.notes[at].place = append(pl.places, p), p
	return p
}

// placeMends acts on the webs, now that they are complete.
func (pl *planner) placeMends() {
	for at := range pl.notes {
		n := &pl.notes[at]
		kind, made := pl.webs.kindOf(n.web), pl.Code[at].Op.Computes()
		switch {
		case kind == bytecode.Bits && isLoose(made):
			n.mend = made
		case isLoose(kind) && n.views&^(1<<kind) != 0:
			n.mend = kind
		}
	}
	for _, s := range pl.saved {
		s.value.loose = pl.webs.kindOf(s.web)
	}
}
