package rewrite

import (
	"cmp"
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// WebAssembly has no jump into a block, so a continuation gets to its place one
// block at a time. Each arm on the way (the body of a block or a loop, or a side
// of an if) starts with a dispatch, which skips what lies before the next step:
//
//	block $landing
//	  if the position is not 0: push this arm's operands; br $landing
//	  the code before the step
//	end
//	the step: a nested block, or the place itself
//
// The last step also loads the locals, and sets the position to 0. From then on
// the function runs as the original does, at one test for each such arm.

// positionLocal is the parameter that says where a continuation is heading.
const positionLocal = 1

// A landing is the end of such a block: before a block, loop or if, or after a call.
type landing struct {
	position uint32
	level    uint32
	routes   []route
}

// A route leads to a landing, for the places up to some position.
type route struct {
	last    uint32
	place   *Place // any of them
	elseArm bool
}

// dispatch starts the arm that lies between two positions.
func (e *emitter) dispatch(start, end uint32) {
	landings := e.findLandings(start, end)
	arm := &e.Code[start]
	if len(landings) == 0 || e.fallsInto(start, landings) {
		return
	}
	for i := range slices.Backward(landings) {
		l := &landings[i]
		l.level = e.open(bytecode.OpBlock, bytecode.FuncType{Params: arm.Type.Params, Results: e.stackAt(l, arm.Height)})
		e.landings = append(e.landings, *l)
	}
	e.get(positionLocal)
	e.open(bytecode.OpIf, bytecode.FuncType{})
	for _, l := range landings {
		for _, r := range l.routes {
			e.get(positionLocal)
			e.i32(r.last)
			e.op(bytecode.OpI32LeU)
			e.open(bytecode.OpIf, bytecode.FuncType{})
			e.follow(r, l.position, arm.Height)
			e.jump(bytecode.OpBr, l.level)
			e.close()
		}
	}
	e.op(bytecode.OpUnreachable)
	e.close()
}

// findLandings returns a landing for each instruction of an arm that is, or holds, a place to resume.
func (e *emitter) findLandings(start, end uint32) (landings []landing) {
	if e.placeIn(start+1, end) == nil {
		return nil
	}
	for at := start + 1; at < end; at++ {
		l := landing{position: at}
		add := func(first, last uint32, elseArm bool) {
			if p := e.placeIn(first, last); p != nil {
				l.routes = append(l.routes, route{last, p, elseArm})
			}
		}
		add(at, at, false)
		switch in := &e.Code[at]; {
		case in.Op == bytecode.OpIf && in.B != 0:
			add(at+1, in.B, false)
			add(in.B, in.A, true)
			at = in.A
		case in.Op == bytecode.OpBlock, in.Op == bytecode.OpLoop, in.Op == bytecode.OpIf:
			add(at+1, in.A, false)
			at = in.A
		}
		if l.routes != nil {
			landings = append(landings, l)
		}
	}
	return landings
}

// placeIn returns a place to resume in a range of positions, or nil.
func (e *emitter) placeIn(first, last uint32) *Place {
	i, _ := slices.BinarySearchFunc(e.resumed, first, func(p *Place, at uint32) int { return cmp.Compare(p.position, at) })
	if i < len(e.resumed) && e.resumed[i].position <= last {
		return e.resumed[i]
	}
	return nil
}

// fallsInto reports whether an arm needs no dispatch, because its only step is
// a block at its very start. A switch is hundreds of those, one inside another.
func (e *emitter) fallsInto(start uint32, landings []landing) bool {
	arm := &e.Code[start]
	return len(landings) == 1 && landings[0].position == start+1 && e.Code[start+1].Op == bytecode.OpBlock &&
		arm.Op != bytecode.OpLoop && len(arm.Type.Params) == 0
}

// stackAt returns the types that an arm has on its stack at a landing.
func (e *emitter) stackAt(l *landing, base uint32) (types []bytecode.ValueType) {
	in := &e.Code[l.position]
	for _, v := range l.routes[0].place.Values[base:in.Height] {
		types = append(types, v.Type)
	}
	types = append(types, pushes(in)...)
	if in.Op == bytecode.OpIf {
		types = append(types, bytecode.I32)
	}
	return types
}

// follow pushes what [emitter.stackAt] lists, and loads the locals if the route ends there.
func (e *emitter) follow(r route, at, base uint32) {
	in, p := &e.Code[at], r.place
	arrives := p.position == at
	values := p.Values
	if !arrives {
		values = values[:in.Height]
	}
	word := 0
	for i, v := range values {
		if i >= int(base) {
			e.load(v.Type, word)
			if i < len(p.operands()) {
				e.tee(e.home(p, i))
			} else {
				e.set(e.home(p, i))
			}
		}
		word += Words(v.Type)
	}

	if !arrives {
		e.zeros(in.Type.Params) // the arm within loads those that still matter
		if in.Op == bytecode.OpIf && r.elseArm {
			e.i32(0)
		} else if in.Op == bytecode.OpIf {
			e.i32(1)
		}
		return
	}
	if p.Call != nil {
		for _, t := range in.Type.Results {
			e.load(t, word)
			word += Words(t)
		}
	}
	e.i32(0)
	e.set(positionLocal)
}

func (e *emitter) load(t bytecode.ValueType, word int) {
	for half := range Words(t) {
		e.i32(uint32(word + half))
		e.op(bytecode.OpCall, Load)
		e.fromWord(t, half)
	}
}

// land closes the block of the landing at a position, if there is one. Nothing
// is owed there, so the way from one landing to the next uses no fuel.
func (e *emitter) land(at uint32) {
	if n := len(e.landings); n > 0 && e.landings[n-1].position == at {
		e.settle(0)
		e.close()
		e.landings = e.landings[:n-1]
	}
}
