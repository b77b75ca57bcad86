package flat

import (
	"encoding/binary"

	"github.com/airtnt/airtnt/enclave/program"
)

// AppendUint appends numbers as [Reader.Uint] reads them.
func AppendUint(b []byte, values ...uint64) []byte {
	for _, v := range values {
		b = binary.AppendUvarint(b, v)
	}
	return b
}

// AppendBool appends what [Reader.Bool] reads.
func AppendBool(b []byte, v bool) []byte {
	if v {
		return append(b, 1)
	}
	return append(b, 0)
}

// AppendBytes appends what [Reader.Bytes] reads.
func AppendBytes[T []byte | string](b []byte, p T) []byte {
	return append(AppendUint(b, uint64(len(p))), p...)
}

// AppendHeader appends what [Reader.Header] reads.
func AppendHeader(b []byte, magic string, version uint64) []byte {
	return AppendUint(append(b, magic...), version)
}

// A Writer lists a state from start to end, and says of each stretch where the
// state before had it.
type Writer struct {
	Add func(program.Range)
	At  int // bytes listed so far
}

// New lists bytes that the state before did not have.
func (w *Writer) New(p []byte) { w.Changed(p, nil, 0) }

// Same lists bytes that the state before had at from.
func (w *Writer) Same(p []byte, from int) { w.Changed(p, p, from) }

// Changed lists bytes that take the place of as many at from, which were was.
func (w *Writer) Changed(p, was []byte, from int) {
	if len(p) > 0 {
		w.Add(program.Range{Data: p, Was: was, From: from})
		w.At += len(p)
	}
}

// A Part is a short stretch of a state that is encoded anew for each save, and
// compared with its last encoding.
type Part struct {
	Last []byte
	At   int
}

// Save lists the part's new encoding, and keeps it.
func (p *Part) Save(w *Writer, now []byte) {
	at, common := w.At, min(len(now), len(p.Last))
	w.Changed(now[:common], p.Last[:common], p.At)
	w.New(now[common:])
	clear(p.Last)
	p.Last, p.At = now, at
}
