package bytecode

import "encoding/binary"

// An Opcode names an instruction. It is the instruction's first byte, or else
// stands for a prefix and the number after it.
type Opcode uint16

const (
	miscPrefix, simdPrefix = 0xfc, 0xfd

	misc Opcode = 0x100
	simd Opcode = 0x200
)

// The instructions that are handled one by one, or that rewritten code adds.
// The others are known only by their rows in the table of instructions.
const (
	OpUnreachable  Opcode = 0x00
	OpNop          Opcode = 0x01
	OpBlock        Opcode = 0x02
	OpLoop         Opcode = 0x03
	OpIf           Opcode = 0x04
	OpElse         Opcode = 0x05
	OpEnd          Opcode = 0x0b
	OpBr           Opcode = 0x0c
	OpBrIf         Opcode = 0x0d
	OpBrTable      Opcode = 0x0e
	OpReturn       Opcode = 0x0f
	OpCall         Opcode = 0x10
	OpCallIndirect Opcode = 0x11
	OpDrop         Opcode = 0x1a
	OpSelect       Opcode = 0x1b
	opSelectTyped  Opcode = 0x1c // decoded as OpSelect
	OpLocalGet     Opcode = 0x20
	OpLocalSet     Opcode = 0x21
	OpLocalTee     Opcode = 0x22
	OpGlobalGet    Opcode = 0x23
	OpGlobalSet    Opcode = 0x24
	OpTableGet     Opcode = 0x25
	OpTableSet     Opcode = 0x26
	opMemorySize   Opcode = 0x3f
	OpMemoryGrow   Opcode = 0x40
	OpI32Const     Opcode = 0x41
	OpI64Const     Opcode = 0x42
	OpF32Const     Opcode = 0x43
	OpF64Const     Opcode = 0x44

	OpI32Eqz            Opcode = 0x45
	OpI32GtU            Opcode = 0x4b
	OpI32LeU            Opcode = 0x4d
	OpI64Eqz            Opcode = 0x50
	OpI64Ne             Opcode = 0x52
	OpI64LtS            Opcode = 0x53
	OpF32Ge             Opcode = 0x60
	OpF64Ge             Opcode = 0x66
	OpI32Add            Opcode = 0x6a
	OpI32Sub            Opcode = 0x6b
	OpI64Add            Opcode = 0x7c
	OpI64Sub            Opcode = 0x7d
	OpI64And            Opcode = 0x83
	OpI64Shl            Opcode = 0x86
	OpI64ShrU           Opcode = 0x88
	OpF32Abs            Opcode = 0x8b
	OpF64Abs            Opcode = 0x99
	OpI32WrapI64        Opcode = 0xa7
	OpI64ExtendI32U     Opcode = 0xad
	OpI32ReinterpretF32 Opcode = 0xbc
	OpI64ReinterpretF64 Opcode = 0xbd
	OpF32ReinterpretI32 Opcode = 0xbe
	OpF64ReinterpretI64 Opcode = 0xbf

	OpRefNull   Opcode = 0xd0
	OpRefIsNull Opcode = 0xd1
	OpRefFunc   Opcode = 0xd2

	OpMemoryInit = misc + 8
	OpDataDrop   = misc + 9
	OpMemoryCopy = misc + 10
	OpMemoryFill = misc + 11
	OpTableInit  = misc + 12
	OpElemDrop   = misc + 13
	OpTableCopy  = misc + 14
	OpTableGrow  = misc + 15
	OpTableSize  = misc + 16
	OpTableFill  = misc + 17

	OpV128Const        = simd + 12
	opShuffle          = simd + 13
	OpI64x2Splat       = simd + 18
	OpI64x2ExtractLane = simd + 29
	OpI64x2ReplaceLane = simd + 30
	OpF32x4Eq          = simd + 65
	OpF64x2Eq          = simd + 71
	OpV128Bitselect    = simd + 82
)

// Append adds the opcode to b, in the binary format.
func (op Opcode) Append(b []byte) []byte {
	switch {
	case op >= simd:
		return binary.AppendUvarint(append(b, simdPrefix), uint64(op-simd))
	case op >= misc:
		return binary.AppendUvarint(append(b, miscPrefix), uint64(op-misc))
	}
	return append(b, byte(op))
}

func (r *reader) opcode() Opcode {
	switch b := r.byte(); b {
	case miscPrefix:
		return misc + Opcode(min(r.uint32(), 0xff))
	case simdPrefix:
		return simd + Opcode(min(r.uint32(), 0xfff))
	default:
		return Opcode(b)
	}
}
