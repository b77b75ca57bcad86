package rewrite

import (
	"encoding/binary"

	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// An asm collects bytes in the binary format.
type asm []byte

func (a *asm) bytes(b ...byte) { *a = append(*a, b...) }

func (a *asm) number(n uint32) { *a = binary.AppendUvarint(*a, uint64(n)) }

func (a *asm) signed(n int64) {
	for ; n < -64 || n >= 64; n >>= 7 {
		a.bytes(byte(n) | 0x80)
	}
	a.bytes(byte(n) & 0x7f)
}

func (a *asm) sized(b []byte) {
	a.number(uint32(len(b)))
	a.bytes(b...)
}

// op adds an instruction, with any indices that it takes.
func (a *asm) op(op bytecode.Opcode, indices ...uint32) {
	*a = op.Append(*a)
	for _, i := range indices {
		a.number(i)
	}
}

func (a *asm) get(local uint32) { a.op(bytecode.OpLocalGet, local) }
func (a *asm) set(local uint32) { a.op(bytecode.OpLocalSet, local) }
func (a *asm) tee(local uint32) { a.op(bytecode.OpLocalTee, local) }

func (a *asm) i32(n uint32) {
	a.op(bytecode.OpI32Const)
	a.signed(int64(int32(n)))
}

func (a *asm) i64(n int64) {
	a.op(bytecode.OpI64Const)
	a.signed(n)
}

func (a *asm) constant(t bytecode.ValueType, bits [2]uint64) {
	switch Lower(t) {
	case bytecode.I32:
		a.i32(uint32(bits[0]))
	case bytecode.I64:
		a.i64(int64(bits[0]))
	case bytecode.F32:
		a.op(bytecode.OpF32Const)
		*a = binary.LittleEndian.AppendUint32(*a, uint32(bits[0]))
	case bytecode.F64:
		a.op(bytecode.OpF64Const)
		*a = binary.LittleEndian.AppendUint64(*a, bits[0])
	case bytecode.V128:
		a.op(bytecode.OpV128Const)
		*a = binary.LittleEndian.AppendUint64(*a, bits[0])
		*a = binary.LittleEndian.AppendUint64(*a, bits[1])
	}
}

func (a *asm) zeros(types []bytecode.ValueType) {
	for _, t := range types {
		a.constant(t, [2]uint64{})
	}
}

// toWord turns the value on the stack into an i64: the given half, if it is a vector.
func (a *asm) toWord(t bytecode.ValueType, half int) {
	switch Lower(t) {
	case bytecode.I32:
		a.op(bytecode.OpI64ExtendI32U)
	case bytecode.F32:
		a.op(bytecode.OpI32ReinterpretF32)
		a.op(bytecode.OpI64ExtendI32U)
	case bytecode.F64:
		a.op(bytecode.OpI64ReinterpretF64)
	case bytecode.V128:
		a.op(bytecode.OpI64x2ExtractLane, uint32(half))
	}
}

// fromWord undoes toWord. A vector's second half goes into the vector under it.
func (a *asm) fromWord(t bytecode.ValueType, half int) {
	switch Lower(t) {
	case bytecode.I32:
		a.op(bytecode.OpI32WrapI64)
	case bytecode.F32:
		a.op(bytecode.OpI32WrapI64)
		a.op(bytecode.OpF32ReinterpretI32)
	case bytecode.F64:
		a.op(bytecode.OpF64ReinterpretI64)
	case bytecode.V128:
		if half == 0 {
			a.op(bytecode.OpI64x2Splat)
		} else {
			a.op(bytecode.OpI64x2ReplaceLane, 1)
		}
	}
}

func (a *asm) types(types []bytecode.ValueType) {
	a.number(uint32(len(types)))
	for _, t := range types {
		a.bytes(byte(Lower(t)))
	}
}

func (a *asm) limits(l bytecode.Limits) { *a = l.Append(*a) }

// Lower returns the type that stands for t in rewritten code.
func Lower(t bytecode.ValueType) bytecode.ValueType {
	if t.IsRef() {
		return bytecode.I32
	}
	return t
}
