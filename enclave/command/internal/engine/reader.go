package engine

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/airtnt/airtnt/enclave/command/internal/rewrite"
	"github.com/airtnt/airtnt/enclave/internal/bytecode"
)

// A savedReader consumes a saved execution. After its first error it yields zeros.
type savedReader struct {
	*Module
	rest []byte
	err  error
}

func (r *savedReader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("the saved execution does not fit the module: "+format, args...)
	}
	r.rest = nil
}

func (r *savedReader) word() uint64 {
	if len(r.rest) < 8 {
		r.fail("it is cut short")
		return 0
	}
	w := binary.LittleEndian.Uint64(r.rest)
	r.rest = r.rest[8:]
	return w
}

func (r *savedReader) number(what string, least, most uint64) uint64 {
	n := r.word()
	if n < least || n > most {
		r.fail("%s is %d, and must be from %d to %d", what, n, least, most)
		return 0
	}
	return n
}

// value reads one word of a value of type t.
func (r *savedReader) value(t ValueType) uint64 {
	switch {
	case t == bytecode.FuncRef:
		return r.number("a reference", 0, uint64(len(r.Funcs)))
	case is32(t):
		return r.number("a 32-bit value", 0, math.MaxUint32)
	}
	return r.word()
}

func (r *savedReader) appendValue(words []uint64, t ValueType) []uint64 {
	for range rewrite.Words(t) {
		words = append(words, r.value(t))
	}
	return words
}
