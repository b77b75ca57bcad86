package bytecode

import (
	"encoding/binary"
	"unicode/utf8"
)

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
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) byte() byte {
	if len(r.rest) == 0 {
		r.fail(errDamaged)
		return 0
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	return b
}

// fixed reads a little-endian integer of up to eight bytes.
func (r *reader) fixed(size uint32) uint64 {
	var b [8]byte
	copy(b[:], r.take(size))
	return binary.LittleEndian.Uint64(b[:])
}

func (r *reader) uint32() (v uint32) {
	for shift := 0; ; shift += 7 {
		b := r.byte()
		if shift == 28 && b > 0x0f {
			r.fail(invalid("an integer is too large"))
			return 0
		}
		v |= uint32(b&0x7f) << shift
		if b < 0x80 {
			return v
		}
	}
}

// signed reads an integer that must fit in so many bits.
func (r *reader) signed(bits int) (v int64) {
	for shift := 0; shift < bits; shift += 7 {
		b := r.byte()
		if b >= 0x80 {
			v |= int64(b&0x7f) << shift
			continue
		}
		last := int64(int8(b<<1) >> 1)
		if unused := last >> min(bits-shift-1, 7); unused != 0 && unused != -1 {
			break
		}
		return v | last<<shift
	}
	r.fail(invalid("an integer is too large"))
	return 0
}

// index reads an index into n things. It reports whether there is such a thing.
func (r *reader) index(n int, what string) (uint32, bool) {
	i := r.uint32()
	if uint64(i) >= uint64(n) {
		r.fail(invalid("there is no %s %d", what, i))
	}
	return i, r.err == nil
}

// sized returns bytes that follow their length.
func (r *reader) sized() []byte { return r.take(r.uint32()) }

func (r *reader) name() string {
	b := r.sized()
	if !utf8.Valid(b) {
		r.fail(invalid("a name is not UTF-8"))
	}
	return string(b)
}

// vector calls entry for each entry of a vector, which has a limit.
func (r *reader) vector(limit LimitError, entry func()) {
	n := r.uint32()
	if uint64(n) > uint64(len(r.rest)) {
		r.fail(errDamaged)
	} else if int64(n) > limit.Limit {
		r.fail(limit)
	}
	for ; n > 0 && r.err == nil; n-- {
		entry()
	}
}

func (r *reader) valueType() ValueType {
	t := ValueType(r.byte())
	if !t.IsRef() && (t < V128 || t > I32) {
		r.fail(unknownType(byte(t)))
		return I32
	}
	return t
}

func (r *reader) refType() ValueType {
	t := r.valueType()
	if !t.IsRef() {
		r.fail(invalid("%s is not a reference type", t))
	}
	return t
}
