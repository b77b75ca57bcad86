package dcap

import "encoding/binary"

// reader consumes little-endian fields. After it runs short every read gives
// nothing, so a caller checks once, before it uses what it read.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) take(n uint32) []byte {
	if r.short || uint64(n) > uint64(len(r.rest)) {
		r.short = true
		return nil
	}
	field := r.rest[:n:n]
	r.rest = r.rest[n:]
	return field
}

func (r *reader) uint16() uint16 {
	if b := r.take(2); !r.short {
		return binary.LittleEndian.Uint16(b)
	}
	return 0
}

func (r *reader) uint32() uint32 {
	if b := r.take(4); !r.short {
		return binary.LittleEndian.Uint32(b)
	}
	return 0
}
