package binfmt

import (
	"encoding/binary"
	"errors"
	"math"
)

var errDamaged = errors.New("the module is damaged or cut short")

// A reader consumes the binary format. After its first error it yields zeros.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
	r.rest = nil
}

func (r *reader) take(n uint32) []byte {
	if uint64(n) > uint64(len(r.rest)) {
		r.fail(errDamaged)
		return nil
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) byte() byte {
	if b := r.take(1); b != nil {
		return b[0]
	}
	return 0
}

func (r *reader) uint32() uint32 {
	v, n := binary.Uvarint(r.rest)
	if n <= 0 || v > math.MaxUint32 {
		r.fail(errDamaged)
		return 0
	}
	r.rest = r.rest[n:]
	return uint32(v)
}

// skipNumber passes over an integer of any width and sign.
func (r *reader) skipNumber() {
	for r.byte() >= 0x80 {
		continue
	}
}

// sized returns bytes that follow their length.
func (r *reader) sized() []byte { return r.take(r.uint32()) }

// vector calls entry for each entry of a vector. It must consume a byte or more.
func (r *reader) vector(entry func()) {
	for n := r.uint32(); n > 0 && r.err == nil; n-- {
		entry()
	}
}

func appendSized(buf, b []byte) []byte {
	return append(binary.AppendUvarint(buf, uint64(len(b))), b...)
}
