package enclave

import (
	"slices"

	"github.com/airtnt/airtnt/enclave/internal/ticket"
	"github.com/airtnt/airtnt/enclave/program"
)

// kindImage marks an image in a list of what an enclave holds.
const kindImage program.Kind = "image"

// images holds read-only files. The only way to one is its ticket.
type images struct {
	kept []image // least recently used first
	// An image that is too large to keep serves its own session only.
	oversize image
}

type image struct {
	ticket  ticket.Ticket
	content []byte
}

// get always finds the zero ticket, which stands for no files.
func (c *images) get(t ticket.Ticket) ([]byte, bool) {
	if t == (ticket.Ticket{}) {
		return nil, true
	}
	i := slices.IndexFunc(c.kept, func(e image) bool { return e.ticket == t })
	if i < 0 && t == c.oversize.ticket {
		return c.oversize.content, true
	}
	if i < 0 {
		return nil, false
	}
	e := c.kept[i]
	c.kept = append(slices.Delete(c.kept, i, i+1), e)
	return e.content, true
}

// add may drop any other image, so no task may be running.
func (c *images) add(t ticket.Ticket, content []byte) {
	if _, ok := c.get(t); ok {
		return
	}
	if len(content) > maxImageBytes {
		c.oversize = image{t, content}
		return
	}
	c.kept = append(c.kept, image{t, content})
	for len(c.kept) > maxImages || c.keptBytes() > maxImageBytes {
		clear(c.kept[0].content)
		c.kept = slices.Delete(c.kept, 0, 1)
	}
}

func (c *images) keptBytes() (size int) {
	for _, e := range c.kept {
		size += len(e.content)
	}
	return size
}

func (c *images) endSession() {
	clear(c.oversize.content)
	c.oversize = image{}
}

// appendNames lists the images that a later session will find.
func (c *images) appendNames(b []byte) []byte {
	for _, e := range c.kept {
		b = appendID(b, program.ID{Kind: kindImage, Module: e.ticket.Name()})
	}
	return b
}
