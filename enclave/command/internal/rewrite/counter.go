package rewrite

import "github.com/airtnt/airtnt/enclave/internal/bytecode"

// A Counter has fuel in its high bits, signed, and depth in its low bits:
//
//	63                21   20   19          0
//	[    fuel left     ] [full] [   depth   ]
//
// Instructions take from the fuel, and frames add to the depth. The guest calls
// [Tick] when the fuel is negative, or the depth has carried into the bit full.
type Counter int64

const (
	fuelShift = 21
	fullBit   = 1 << (fuelShift - 1)
	signBit   = -1 << 63

	// MaxRoom is the most depth that one counter can allow.
	MaxRoom = fullBit - 2

	// Unwind tells a frame to save itself. No other counter is zero, because
	// the depth starts above zero.
	Unwind Counter = 0
)

// NewCounter returns a counter that allows frames of that much weight, and has no fuel.
func NewCounter(room uint32) Counter { return Counter(fullBit - 1 - room) }

// Fuel returns the fuel that is left.
func (c Counter) Fuel() int64 { return int64(c >> fuelShift) }

// WithFuel returns the counter with other fuel and the same depth.
func (c Counter) WithFuel(fuel int64) Counter { return Counter(fuel<<fuelShift) | c.depth() }

// Full reports whether the frames weigh more than there was room for.
func (c Counter) Full() bool { return c&fullBit != 0 }

// DepthSince returns the weight of the frames that were entered since start.
func (c Counter) DepthSince(start Counter) uint32 { return uint32(c.depth() - start.depth()) }

func (c Counter) depth() Counter { return c & (1<<fuelShift - 1) }

// BytesPerFuel is what one unit of fuel buys in an instruction on bulk memory.
const BytesPerFuel = 1 << bytesPerFuelShift

const bytesPerFuelShift = 3

// cost returns the fuel of an instruction, apart from any that goes by size.
func cost(op bytecode.Opcode) int64 {
	switch op {
	case bytecode.OpNop, bytecode.OpBlock, bytecode.OpLoop, bytecode.OpElse, bytecode.OpEnd:
		return 0
	}
	return 1
}

// MinWeight is the least that a frame weighs.
const MinWeight = 16

// weight returns a frame's share of the stack. It covers the values that the
// frame can save, and the spills that a compiler makes in a long function.
func weight(f *bytecode.Function) uint32 {
	return uint32(MinWeight + len(f.Locals) + f.Operands + len(f.Body)/128)
}
