package wasi

import (
	"math/rand/v2"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
	"github.com/airtnt/airtnt/enclave/command/internal/flat"
)

// A stream is the bytes of ChaCha8Rand. It keeps a word's unread bytes itself,
// since the library's reader of that part of its state trusts what it is given.
type stream struct {
	source rand.ChaCha8
	word   [8]byte
	left   int // the last so many bytes of word are unread
}

func (s *stream) read(p []byte) {
	for len(p) > 0 {
		if s.left == 0 {
			le.PutUint64(s.word[:], s.source.Uint64())
			s.left = len(s.word)
		}
		n := copy(p, s.word[len(s.word)-s.left:])
		p, s.left = p[n:], s.left-n
	}
}

func randomGet(c *call) errno.Errno {
	buf := c.span(0)
	c.cost += uint64(len(buf))
	c.random.read(buf)
	return errno.OK
}

const maxSource = 64

func (s *stream) appendSaved(b []byte) []byte {
	source, _ := s.source.MarshalBinary() // it never fails
	return flat.AppendBytes(flat.AppendBytes(b, source), s.word[len(s.word)-s.left:])
}

func (s *stream) load(r *flat.Reader) {
	source := r.Bytes(maxSource)
	if len(source) == 0 || source[0] != 'c' || s.source.UnmarshalBinary(source) != nil { // "chacha8:", not "readbuf:"
		r.Fail("the random stream is malformed")
	}
	unread := r.Bytes(len(s.word) - 1)
	s.left = copy(s.word[len(s.word)-len(unread):], unread)
}
