package bytecode

import (
	"errors"
	"fmt"
)

var errDamaged = errors.New("the module is damaged or cut short")

func invalid(format string, args ...any) error {
	return fmt.Errorf("the module is not valid WebAssembly 2.0: "+format, args...)
}

// A feature is an extension of WebAssembly 2.0, as the error of using it.
type feature string

func (f feature) Error() string {
	return "the module uses " + string(f) + ", a feature beyond WebAssembly 2.0"
}

const (
	exceptions       feature = "exception handling"
	extendedConsts   feature = "extended constant expressions"
	garbageCollected feature = "garbage collection"
	memory64         feature = "64-bit memory"
	multipleMemories feature = "multiple memories"
	pageSizes        feature = "custom page sizes"
	relaxedSIMD      feature = "relaxed SIMD"
	tailCalls        feature = "tail calls"
	threads          feature = "threads"
	typedReferences  feature = "typed function references"
	wideArithmetic   feature = "wide arithmetic"
)

// unknownType says why a byte is not a value type.
func unknownType(b byte) error {
	switch {
	case b == 0x63, b == 0x64:
		return typedReferences
	case b == 0x69, b == 0x74:
		return exceptions
	case b >= 0x6a && b <= 0x73:
		return garbageCollected
	}
	return invalid("%#x is not a type", b)
}

// unknownOpcode says why op is not an instruction.
func unknownOpcode(op Opcode) error {
	switch op {
	case 0x06, 0x07, 0x08, 0x09, 0x0a, 0x18, 0x19, 0x1f:
		return exceptions
	case 0x12, 0x13:
		return tailCalls
	case 0x14, 0x15, 0xd4, 0xd5, 0xd6:
		return typedReferences
	case 0xd3, 0xfb:
		return garbageCollected
	case 0xfe:
		return threads
	case misc + 19, misc + 20, misc + 21, misc + 22:
		return wideArithmetic
	}
	if op >= simd+0x100 && op <= simd+0x113 {
		return relaxedSIMD
	}
	return invalid("% x is not an instruction", op.Append(nil))
}

// A LimitError says that a module has more of something than is allowed.
type LimitError struct {
	What  string
	Limit int64
}

func (e LimitError) Error() string {
	return fmt.Sprintf("the module passes the limit of %d %s", e.Limit, e.What)
}
