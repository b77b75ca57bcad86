package executor

import (
	"context"
	"sync"

	"github.com/airtnt/airtnt/chain"
)

// accounts lets one stream at a time use each channel.
type accounts struct {
	mu   sync.Mutex
	held map[chain.ChannelID]*holder
}

type holder struct {
	evict    func()
	released chan struct{}
}

// acquire takes a channel, evicting the stream that has it: its requester has
// proved that it is the one calling now, so the old stream is dead.
func (a *accounts) acquire(ctx context.Context, id chain.ChannelID, evict func()) (release func(), err error) {
	for {
		a.mu.Lock()
		other := a.held[id]
		if other == nil {
			break
		}
		a.mu.Unlock()
		other.evict()
		select {
		case <-other.released:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	defer a.mu.Unlock()
	if a.held == nil {
		a.held = map[chain.ChannelID]*holder{}
	}
	h := &holder{evict: evict, released: make(chan struct{})}
	a.held[id] = h
	return func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		delete(a.held, id)
		close(h.released)
	}, nil
}

func (a *accounts) inUse(id chain.ChannelID) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.held[id] != nil
}
