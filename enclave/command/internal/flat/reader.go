// Package flat reads and writes the bytes of a command's states and images.
//
// Every value has one encoding, and a reader refuses any other. So a state that
// is read and saved again keeps its bytes, which saving relies on when it calls
// a part unchanged.
package flat

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A Reader takes values from bytes that may be forged. After its first error it
// gives zeros, so a caller may check once for several values.
type Reader struct {
	bytes    []byte
	stream   *bufio.Reader // if set, the source in place of bytes
	at, size int
	err      error
}

// FromBytes returns a reader whose results share b's memory.
func FromBytes(b []byte) *Reader { return &Reader{bytes: b, size: len(b)} }

// FromStream returns a reader of the next size bytes of r.
func FromStream(r io.Reader, size int) *Reader {
	return &Reader{stream: bufio.NewReaderSize(io.LimitReader(r, int64(size)), 64<<10), size: size}
}

// Shares reports whether what Take returns is the source's own memory.
func (r *Reader) Shares() bool { return r.stream == nil }

// At returns how many bytes have been read.
func (r *Reader) At() int { return r.at }

// Left returns how many bytes remain.
func (r *Reader) Left() int { return r.size - r.at }

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Fail records that the bytes make no sense, unless they have failed already.
func (r *Reader) Fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("at byte %d: %s", r.at, fmt.Sprintf(format, args...))
	}
}

// End returns the first error, or one if bytes remain.
func (r *Reader) End() error {
	if r.Left() > 0 {
		r.Fail("%d bytes follow the end", r.Left())
	}
	return r.err
}

// Has reports whether n more bytes can be read. If not, the reader fails.
func (r *Reader) Has(n int) bool {
	if n > r.Left() {
		r.Fail("it is cut short")
	}
	return r.err == nil
}

// Fill reads len(p) bytes into p.
func (r *Reader) Fill(p []byte) {
	if !r.Has(len(p)) {
		return
	}
	if r.stream == nil {
		copy(p, r.bytes[r.at:])
	} else if _, r.err = io.ReadFull(r.stream, p); errors.Is(r.err, io.EOF) {
		r.err = io.ErrUnexpectedEOF
	}
	r.at += len(p)
}

// Take returns the next n bytes, or nil.
func (r *Reader) Take(n int) []byte {
	if !r.Has(n) {
		return nil
	}
	if r.stream == nil {
		r.at += n
		return r.bytes[r.at-n : r.at : r.at]
	}
	p := make([]byte, n)
	if r.Fill(p); r.err != nil {
		return nil
	}
	return p
}

func (r *Reader) byte() (b byte) {
	if !r.Has(1) {
		return 0
	}
	if r.stream == nil {
		b = r.bytes[r.at]
	} else if b, r.err = r.stream.ReadByte(); errors.Is(r.err, io.EOF) {
		r.err = io.ErrUnexpectedEOF
	}
	r.at++
	return b
}

// Uint reads a number of at most limit, in the fewest bytes of LEB128.
func (r *Reader) Uint(limit uint64) uint64 {
	var buf [binary.MaxVarintLen64]byte
	n := 0
	for more := true; more && n < len(buf); n++ {
		buf[n] = r.byte()
		more = buf[n] >= 0x80
	}
	v, used := binary.Uvarint(buf[:n])
	switch {
	case used != n || n > 1 && buf[n-1] == 0:
		r.Fail("a number is malformed")
	case v > limit:
		r.Fail("the number %d is over its limit of %d", v, limit)
	}
	if r.err != nil {
		return 0
	}
	return v
}

// Int is Uint for a size or a count.
func (r *Reader) Int(limit int) int { return int(r.Uint(uint64(limit))) }

// Bool reads 0 or 1.
func (r *Reader) Bool() bool { return r.Uint(1) == 1 }

// Bytes reads at most limit bytes, after their length.
func (r *Reader) Bytes(limit int) []byte { return r.Take(r.Int(limit)) }

// Header reads the name of a format, and its version.
func (r *Reader) Header(magic string, version uint64) {
	if r.Left() < len(magic) || string(r.Take(len(magic))) != magic {
		r.Fail("it does not begin with %q", magic)
	}
	if got := r.Uint(1 << 32); got != version {
		r.Fail("it has format %d, and this build reads format %d", got, version)
	}
}
