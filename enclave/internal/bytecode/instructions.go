package bytecode

import "strings"

// Floats says how an instruction treats a value, as far as the bits of a NaN go.
type Floats byte

// The ways to treat a value.
const (
	Bits     Floats = iota // every bit counts
	Floats32               // as one f32 or four, and any NaN is as good as another
	Floats64               // likewise, as one f64 or two
	NoNaN                  // of a result only: it is a float, and never a NaN
)

// Reads says how op treats its operands.
func (op Opcode) Reads() Floats { return instructions[op].reads }

// Computes says as what op makes a result in which the processor chooses a
// NaN's bits. It is [Bits] if the operands decide every bit.
func (op Opcode) Computes() Floats { return instructions[op].computes }

// An instruction is a row of the table below.
type instruction struct {
	typ             *FuncType
	reads, computes Floats
	access          byte // the bytes of memory that it loads or stores
	lanes           byte // how many lanes its last immediate chooses among
	branches        bool // its machine code has several paths, to trap or to saturate
}

// instructions holds those whose type is always the same.
var instructions [simd + 0x100]instruction

// The letters of a signature. Small f and d, and the vectors x of f32 and y of
// f64, are numbers; in their capitals and in v, every bit counts. An f32 n and
// an f64 m are never NaN.
var letters = map[rune]struct {
	ValueType
	Floats
}{
	'i': {I32, Bits}, 'l': {I64, Bits}, 'F': {F32, Bits}, 'D': {F64, Bits}, 'v': {V128, Bits},
	'f': {F32, Floats32}, 'd': {F64, Floats64}, 'x': {V128, Floats32}, 'y': {V128, Floats64},
	'n': {F32, NoNaN}, 'm': {F64, NoNaN},
}

// A group is the instructions that share a prefix.
type group Opcode

// rows gives a signature to ranges of instructions: first, last, first, last.
func (g group) rows(signature string, ranges ...Opcode) {
	row := instruction{typ: &FuncType{}}
	params, results, _ := strings.Cut(signature, ">")
	for _, c := range params {
		row.typ.Params, row.reads = append(row.typ.Params, letters[c].ValueType), letters[c].Floats
	}
	for _, c := range results {
		row.typ.Results, row.computes = append(row.typ.Results, letters[c].ValueType), letters[c].Floats
	}
	for ; len(ranges) > 0; ranges = ranges[2:] {
		for op := ranges[0]; op <= ranges[1]; op++ {
			instructions[Opcode(g)+op] = row
		}
	}
}

// each gives signatures to the instructions from first on.
func (g group) each(first Opcode, signatures string) {
	for i, signature := range strings.Fields(signatures) {
		g.rows(signature, first+Opcode(i), first+Opcode(i))
	}
}

func init() {
	scalarInstructions()
	vectorInstructions()
}

func scalarInstructions() {
	g := group(0)
	g.each(0x00, "> >")                                                     // unreachable, nop
	g.each(0x28, "i>i i>l i>F i>D i>i i>i i>i i>i i>l i>l i>l i>l i>l i>l") // loads
	g.each(0x36, "ii> il> iF> iD> ii> ii> il> il> il>")                     // stores
	for i, size := range []byte{4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4, 4, 8, 4, 8, 1, 2, 1, 2, 4} {
		instructions[0x28+i].access = size
	}
	g.each(0x3f, ">i i>i >i >l >F >D")                // memory.size, memory.grow, constants
	g.rows("i>i", 0x45, 0x45, 0x67, 0x69, 0xc0, 0xc1) // eqz, bit counts, sign extension
	g.rows("ii>i", 0x46, 0x4f, 0x6a, 0x78)            // comparisons, arithmetic
	g.each(0x50, "l>i")                               // eqz
	g.rows("ll>i", 0x51, 0x5a)                        // comparisons
	g.rows("l>l", 0x79, 0x7b, 0xc2, 0xc4)             // bit counts, sign extension
	g.rows("ll>l", 0x7c, 0x8a)                        // arithmetic
	g.rows("ff>i", 0x5b, 0x60)                        // comparisons
	g.rows("dd>i", 0x61, 0x66)

	// abs, neg; ceil, floor, trunc, nearest, sqrt; add, sub, mul, div, min, max; copysign
	g.each(0x8b, "F>F F>F  f>f f>f f>f f>f f>f  ff>f ff>f ff>f ff>f ff>f ff>f  FF>F")
	g.each(0x99, "D>D D>D  d>d d>d d>d d>d d>d  dd>d dd>d dd>d dd>d dd>d dd>d  DD>D")

	g.each(0xa7, "l>i f>i f>i d>i d>i  i>l i>l f>l f>l d>l d>l") // conversions to i32; to i64
	g.each(0xb2, "i>n i>n l>n l>n d>f  i>m i>m l>m l>m f>d")     // to f32; to f64
	g.each(0xbc, "F>i D>l i>F l>D")                              // reinterpret

	g = group(misc)
	g.each(0, "f>i f>i d>i d>i f>l f>l d>l d>l") // trunc_sat
	g.each(8, "iii> > iii> iii> iii> > iii>")    // bulk memory and tables
	g.each(16, ">i")                             // table.size

	for _, op := range []Opcode{0x6d, 0x7f, 0xa8, 0xae, misc, misc + 4} { // divisions and truncations, in fours
		for i := range Opcode(4) {
			instructions[op+i].branches = true
		}
	}
}

func vectorInstructions() {
	g := group(simd)
	g.rows("i>v", 0, 10, 92, 93)                                                     // loads
	g.each(11, "iv> >v vv>v vv>v  i>v i>v i>v l>v F>v D>v")                          // store, const, shuffle, swizzle; splats
	g.each(21, "v>i v>i vi>v  v>i v>i vi>v  v>i vi>v  v>l vl>v  v>F vF>v  v>D vD>v") // lanes
	g.each(84, "iv>v iv>v iv>v iv>v  iv> iv> iv> iv>")                               // loads and stores of a lane
	for i, size := range []byte{16, 8, 8, 8, 8, 8, 8, 1, 2, 4, 8, 16} {
		instructions[simd+Opcode(i)].access = size
	}
	for i, size := range []byte{1, 2, 4, 8, 1, 2, 4, 8} {
		instructions[simd+84+Opcode(i)].access, instructions[simd+84+Opcode(i)].lanes = size, 16/size
	}
	instructions[simd+92].access, instructions[simd+93].access = 4, 8
	for i, lanes := range []byte{16, 16, 16, 8, 8, 8, 4, 4, 2, 2, 4, 4, 2, 2} {
		instructions[simd+21+Opcode(i)].lanes = lanes
	}

	g.rows("vv>v", 35, 64, 214, 219)                                                  // comparisons of integers
	g.each(77, "v>v vv>v vv>v vv>v vv>v vvv>v v>i")                                   // bitwise
	g.rows("v>v", 96, 98, 124, 129, 135, 138, 160, 161, 167, 170, 192, 193, 199, 202) // abs, neg, popcnt, widening
	g.rows("v>i", 99, 100, 131, 132, 163, 164, 195, 196)                              // all_true, bitmask
	g.rows("vi>v", 107, 109, 139, 141, 171, 173, 203, 205)                            // shifts
	g.rows("vv>v", 101, 102, 110, 115, 118, 121, 123, 123)                            // arithmetic on i8x16
	g.rows("vv>v", 130, 130, 133, 134, 142, 147, 149, 153, 155, 159)                  // on i16x8
	g.rows("vv>v", 174, 174, 177, 177, 181, 186, 188, 191)                            // on i32x4
	g.rows("vv>v", 206, 206, 209, 209, 213, 213, 220, 223)                            // on i64x2

	g.rows("xx>v", 65, 70) // comparisons of floats
	g.rows("yy>v", 71, 76)
	g.rows("v>v", 224, 225, 236, 237)  // abs, neg
	g.rows("vv>v", 234, 235, 246, 247) // pmin, pmax
	g.rows("x>x", 103, 106, 227, 227)  // rounding, sqrt
	g.rows("y>y", 116, 117, 122, 122, 148, 148, 239, 239)
	g.rows("xx>x", 228, 233) // add, sub, mul, div, min, max
	g.rows("yy>y", 240, 245)
	g.each(94, "y>x x>y")                           // demote, promote
	g.each(248, "x>v x>v v>v v>v  y>v y>v v>v v>v") // conversions
}
