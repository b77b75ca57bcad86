// Package ticket names sealed content, so that an enclave can keep it for those
// who hold it and for nobody else.
package ticket

import (
	"crypto/sha256"
	"slices"
)

const (
	labelTicket = "airtnt/1 ticket"
	labelName   = "airtnt/1 name"
)

// A Ticket proves that its bearer holds some content. It only travels sealed.
// The label keeps it apart from the content's plain hash, which may be public.
type Ticket [sha256.Size]byte

// For returns the ticket of some content. Under a secret salt, nobody else can
// test a guess at the content against its name.
func For(salt [32]byte, content []byte) (t Ticket) {
	h := sha256.New()
	h.Write([]byte(labelTicket))
	h.Write(salt[:])
	h.Write(content)
	h.Sum(t[:0])
	return t
}

// Name returns what a host may know the content by.
func (t Ticket) Name() [sha256.Size]byte {
	return sha256.Sum256(slices.Concat([]byte(labelName), t[:]))
}
