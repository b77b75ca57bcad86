package enclave

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/airtnt/airtnt/enclave/program"
)

// The enclave speaks first, with a hello. After that the host sends one request
// at a time, and gets msgOK or msgRejected.
type message byte

const (
	msgHello message = iota + 1
	msgBegin
	msgPrepare
	msgLoad
	msgRun
	msgEnd
	msgOK
	msgRejected

	// Only an enclave that knows the sealed kinds takes these.
	msgManifest
	msgPiece
	msgRunWithin
)

const (
	linkVersion = 1
	nameSize    = 16 // a kind of program or attestation, padded with zeros
	idSize      = nameSize + 32
	helloSize   = 1 + nameSize + 32 // before the quote
	maxQuote    = 1 << 20
	roundSize   = roundHeaderSize + 32 + 64 + 32 // before the ciphertext
	maxStatus   = 4 + (maxPrograms+maxImages)*idSize
	linkBuffer  = 64 << 10
)

// sizes holds the least and the most bytes in a message's body.
type sizes map[message]struct{ min, max int }

var requestSizes = sizes{
	msgBegin:   {32 + idSize, 32 + idSize},
	msgPrepare: {idSize, idSize + program.MaxModule},
	msgLoad:    {0, MaxSealedTask},
	msgRun:     {32 + 8, 32 + 8},
	msgEnd:     {0, 0},

	msgManifest:  {0, maxSetup + framing},
	msgPiece:     {0, PieceSize + framing},
	msgRunWithin: {32 + 8 + 8, 32 + 8 + 8},
}

// pieceSizes is what may be requested while pieces are due.
var pieceSizes = sizes{msgPiece: requestSizes[msgPiece], msgEnd: requestSizes[msgEnd]}

var helloSizes = sizes{msgHello: {helloSize, helloSize + maxQuote}}

var replySizes = map[message]sizes{
	msgBegin:   reply(32+64, 32+64),
	msgPrepare: reply(0, maxPrograms*idSize),
	msgLoad:    reply(0, 0),
	msgRun:     reply(roundSize, roundSize+MaxCommandCiphertext),
	msgEnd:     reply(0, 0),

	msgManifest:  reply(4, maxStatus),
	msgPiece:     reply(4, maxStatus),
	msgRunWithin: reply(roundSize, roundSize+MaxCommandCiphertext),
}

func reply(least, most int) sizes {
	return sizes{msgOK: {least, most}, msgRejected: {0, program.MaxDetail}}
}

// A link carries messages between a host and its enclave.
type link struct {
	r *bufio.Reader
	w *bufio.Writer

	arriving *atomic.Uint64 // bytes of the message that is being received
}

func newLink(conn io.ReadWriter) link {
	return link{bufio.NewReaderSize(conn, linkBuffer), bufio.NewWriterSize(conn, linkBuffer), new(atomic.Uint64)}
}

// send writes a message that fits the buffer in one write, and a larger one
// without copying it.
func (l link) send(m message, head, tail []byte) error {
	frame := binary.BigEndian.AppendUint32(append(l.w.AvailableBuffer(), byte(m)), uint32(len(head)+len(tail)))
	for _, part := range [...][]byte{frame, head, tail} {
		if _, err := l.w.Write(part); err != nil {
			return err
		}
	}
	return l.w.Flush()
}

// stream sends a message whose body is read from r. If r fails it makes up the
// size with zeros, so that the link stays in step.
func (l link) stream(m message, r io.Reader, size int) error {
	if _, err := l.w.Write(binary.BigEndian.AppendUint32([]byte{byte(m)}, uint32(size))); err != nil {
		return err
	}
	for piece := make([]byte, linkBuffer); size > 0; size -= len(piece) {
		piece = piece[:min(size, len(piece))]
		n, _ := io.ReadFull(r, piece)
		clear(piece[n:])
		if _, err := l.w.Write(piece); err != nil {
			return err
		}
	}
	return l.w.Flush()
}

// receive checks a message's type and size before it allocates. It returns
// io.EOF only between messages.
func (l link) receive(allowed sizes) (message, fields, error) { return l.receiveInto(nil, allowed) }

// receiveInto is receive into the memory of body, if that has room.
func (l link) receiveInto(body []byte, allowed sizes) (message, fields, error) {
	var frame [5]byte
	if _, err := io.ReadFull(l.r, frame[:]); err != nil {
		return 0, nil, err
	}
	m, size := message(frame[0]), int64(binary.BigEndian.Uint32(frame[1:]))
	if limit, ok := allowed[m]; !ok || size < int64(limit.min) || size > int64(limit.max) {
		return 0, nil, fmt.Errorf("unexpected message of type %d and %d bytes", m, size)
	}
	l.arriving.Store(uint64(size))
	defer l.arriving.Store(0)
	if int64(cap(body)) < size {
		body = make([]byte, size)
	}
	body = body[:size]
	if _, err := io.ReadFull(l.r, body); err != nil {
		if err == io.EOF {
			err = io.ErrUnexpectedEOF
		}
		return 0, nil, err
	}
	return m, body, nil
}
