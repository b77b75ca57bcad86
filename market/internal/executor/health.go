package executor

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// health turns failures of the executor's own into refusals.
type health struct {
	life  context.Context
	book  Book
	tally *tally
	log   *slog.Logger

	ailing atomic.Bool           // something has failed, and the book has not been tried since
	unfit  atomic.Pointer[error] // why it could not be paid for a new session
}

// failed keeps the details of a failure for our own log.
func (h *health) failed(doing string, err error) error {
	if h.life.Err() == nil && !errors.Is(err, context.Canceled) {
		h.ailing.Store(true)
		h.log.Error(doing+" failed", "error", err)
		h.tally.trouble(doing, err)
	}
	if errors.Is(err, chain.ErrEndpoint) { // worth a requester's while to wait for
		return causeUnfit.of(protocol.Refuse{Code: protocol.Busy, Detail: "it cannot see the chain"})
	}
	return protocol.Refuse{Code: protocol.Unavailable, Detail: doing + " failed"}
}

// check refuses a new session while the book cannot be written. With a full
// disk, each requester would otherwise learn of it only after paying for a channel.
func (h *health) check() error {
	if why := h.unfit.Load(); why != nil {
		return causeUnfit.of(refuse(protocol.Busy, *why))
	}
	if h.ailing.Swap(false) {
		if err := h.book.Probe(); err != nil {
			return h.failed("writing the book", err)
		}
	}
	return nil
}

// Suspend turns away new sessions, telling them why, until it is called with nil.
func (e *Executor) Suspend(why error) {
	if why == nil {
		e.health.unfit.Store(nil)
	} else {
		e.health.unfit.Store(&why)
	}
}

// usable returns how many of the free slots could take a session now.
func (e *Executor) usable(free int) int {
	if e.health.unfit.Load() != nil {
		return 0
	}
	return max(0, free-e.slots.slow())
}
