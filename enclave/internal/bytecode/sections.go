package bytecode

import (
	"fmt"
	"math"
)

// FuncTypeTag starts a function's type.
const FuncTypeTag = 0x60

func (d *decoder) types() {
	list := func() (types []ValueType) {
		d.vector(limitArity, func() { types = append(types, d.valueType()) })
		return types
	}
	first, values := map[string]uint32{}, int64(0)
	d.vector(limitTypes, func() {
		switch tag := d.byte(); tag {
		case FuncTypeTag:
		case 0x4e, 0x4f, 0x50, 0x5e, 0x5f:
			d.fail(garbageCollected)
		default:
			d.fail(unknownType(tag))
		}
		t := FuncType{Params: list(), Results: list()}
		if values += int64(len(t.Params) + len(t.Results)); values > limitTypeValues.Limit {
			d.fail(limitTypeValues)
		}
		text := t.String()
		if _, seen := first[text]; !seen {
			first[text] = uint32(len(d.Types))
		}
		d.Types, d.firstEqual = append(d.Types, t), append(d.firstEqual, first[text])
	})
}

func (d *decoder) functionImport() {
	name := Import{Module: d.name(), Name: d.name()}
	switch kind := d.byte(); kind {
	case KindFunc:
		d.Imports = append(d.Imports, name)
		d.function()
		return
	case kindTag:
		d.fail(exceptions)
	case KindMemory:
		d.limits() // a shared memory is always imported, and the cause is then threads
	}
	d.fail(fmt.Errorf("the module imports %.100q from %.100q, but an enclave provides only functions", name.Name, name.Module))
}

func (d *decoder) function() {
	if t, ok := d.index(len(d.Types), "type"); ok {
		d.Funcs = append(d.Funcs, Func{Type: d.firstEqual[t]})
	}
}

func (d *decoder) body() {
	if i := len(d.Imports) + d.bodies; i < len(d.Funcs) {
		d.Funcs[i].Body = d.sized()
		d.bodies++
	} else {
		d.fail(errDamaged)
	}
}

func (d *decoder) limits() Limits {
	const hasMax, shared, wide, pageSize = 1, 2, 4, 8
	flags := d.byte()
	switch {
	case flags >= 2*pageSize:
		d.fail(errDamaged)
	case flags&shared != 0:
		d.fail(threads)
	case flags&wide != 0:
		d.fail(memory64)
	case flags&pageSize != 0:
		d.fail(pageSizes)
	}
	l := Limits{Min: d.uint32(), Max: math.MaxUint32}
	if flags&hasMax != 0 {
		l.Max = d.uint32()
	}
	if l.Min > l.Max {
		d.fail(invalid("a minimum size is above its maximum"))
	}
	return l
}

func (d *decoder) table() {
	if len(d.rest) > 0 && d.rest[0] == 0x40 { // it has a first value
		d.fail(typedReferences)
	}
	t := Table{Type: d.refType(), Limits: d.limits()}
	if t.Min > MaxTableEntries {
		d.fail(limitTableEntries)
	}
	d.Tables = append(d.Tables, t)
}

func (d *decoder) memory() {
	const addressable = 1 << 32 / PageSize
	if d.Memory != nil {
		d.fail(multipleMemories)
	}
	unbounded := len(d.rest) > 0 && d.rest[0] == 0
	d.Memory = new(d.limits())
	if unbounded {
		d.Memory.Max = addressable
	}
	if max(d.Memory.Min, d.Memory.Max) > addressable {
		d.fail(invalid("a memory is larger than 4 GiB"))
	}
}

func (d *decoder) global() {
	t, mutable := d.valueType(), d.byte()
	if mutable > 1 {
		d.fail(errDamaged)
	}
	d.Globals = append(d.Globals, Global{Type: t, Mutable: mutable == 1, Value: d.constant(t)})
}

func (d *decoder) export() {
	name, e := d.name(), Export{Kind: d.byte()}
	switch e.Kind {
	case KindFunc:
		e.Index = uint32(d.declare() - 1)
	case KindTable:
		e.Index, _ = d.index(len(d.Tables), "table")
	case KindMemory:
		e.Index, _ = d.index(d.memories(), "memory")
	case KindGlobal:
		e.Index, _ = d.index(len(d.Globals), "global")
	default:
		d.fail(errDamaged)
	}
	if _, repeated := d.Exports[name]; repeated {
		d.fail(invalid("%.100q is exported twice", name))
	}
	d.Exports[name] = e
}

func (d *decoder) start() {
	f, ok := d.index(len(d.Funcs), "function")
	if ok && len(d.TypeOf(f).Params)+len(d.TypeOf(f).Results) > 0 {
		d.fail(invalid("the start function has parameters or results"))
	}
	d.Start = &f
}

func (m *Module) memories() int {
	if m.Memory == nil {
		return 0
	}
	return 1
}
