package executor

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"

	"github.com/airtnt/airtnt/protocol"
)

// health turns failures of the executor's own into refusals.
type health struct {
	life  context.Context
	book  Book
	tally *tally
	log   *slog.Logger

	ailing atomic.Bool // something has failed, and the book has not been tried since
}

// failed keeps the details of a failure for our own log.
func (h *health) failed(doing string, err error) protocol.Refuse {
	if h.life.Err() == nil && !errors.Is(err, context.Canceled) {
		h.ailing.Store(true)
		h.log.Error(doing+" failed", "error", err)
		h.tally.trouble(doing, err)
	}
	return protocol.Refuse{Code: protocol.Unavailable, Detail: doing + " failed"}
}

// check refuses a new session while the book cannot be written. With a full
// disk, each requester would otherwise learn of it only after paying for a channel.
func (h *health) check() error {
	if h.ailing.Swap(false) {
		if err := h.book.Probe(); err != nil {
			return h.failed("writing the book", err)
		}
	}
	return nil
}
