package engine

import (
	"context"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// The fuel of an instruction that the host performs, beyond the usual unit.
const (
	performFuel = 64
	entryFuel   = 64 // for each entry of a table that it writes
)

// perform serves [rewrite.Perform].
func (in *Instance) perform(_ context.Context, stack []uint64) {
	x, y, z := uint32(stack[0]), uint32(stack[1]), uint32(stack[2])
	op, a, b := bytecode.Opcode(stack[3]), uint32(stack[4]), uint32(stack[5])
	in.read(rewrite.Counter(stack[6]))
	in.Charge(performFuel)

	var result uint32
	switch op {
	case bytecode.OpMemoryGrow:
		result = in.growMemory(x)
	case bytecode.OpMemoryInit:
		in.initMemory(a, x, y, z)
	case bytecode.OpDataDrop:
		in.dropped[len(in.module.Elements)+int(a)] = in.module.Data[a].Mode == bytecode.Passive
	case bytecode.OpElemDrop:
		in.dropped[a] = in.module.Elements[a].Mode == bytecode.Passive
	case bytecode.OpTableGet:
		result = uint32(in.entries(in.tables[a].refs, x, 1)[0])
	case bytecode.OpTableSize:
		result = uint32(len(in.tables[a].refs))
	case bytecode.OpTableGrow:
		result = in.growTable(a, bytecode.Ref(x), y)
	case bytecode.OpTableSet:
		in.fillTable(a, x, bytecode.Ref(y), 1)
	case bytecode.OpTableFill:
		in.fillTable(a, x, bytecode.Ref(y), z)
	case bytecode.OpTableCopy:
		in.copyToTable(a, x, in.entries(in.tables[b].refs, y, z))
	case bytecode.OpTableInit:
		in.copyToTable(b, x, in.entries(in.elements(a), y, z))
	}
	stack[0], stack[1] = uint64(result), uint64(in.renew())
}
