package executor

import (
	"context"
	"maps"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// accounts lets one stream at a time use each channel.
type accounts struct {
	price chain.Wei

	mu        sync.Mutex
	held      map[chain.ChannelID]*holder
	histories map[chain.ChannelID]*history
}

// A history is what a channel's sessions carry over to its next. A restart forgives it.
type history struct {
	arrears tariff.Arrears // the worker's
	tenancy tariff.Tenancy // the sale's
	left    time.Time
}

func (a *accounts) historyLocked(id chain.ChannelID) *history {
	if len(a.histories) > maxHistories+len(a.held) {
		maps.DeleteFunc(a.histories, func(id chain.ChannelID, h *history) bool {
			return a.held[id] == nil && (!h.tenancy.Overstayed() || time.Since(h.left) > time.Hour)
		})
	}
	h := a.histories[id]
	if h == nil {
		h = &history{arrears: tariff.NewArrears(a.price), left: time.Now()}
		a.histories[id] = h
	}
	h.tenancy.Away(time.Since(h.left))
	return h
}

type holder struct {
	evict    func()
	released chan struct{}
}

// acquire takes a channel, evicting the stream that has it: its requester has
// proved that it is the one calling now, so the old stream is dead.
func (a *accounts) acquire(ctx context.Context, id chain.ChannelID, evict func()) (_ *history, release func(), err error) {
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
			return nil, nil, context.Cause(ctx)
		}
	}
	defer a.mu.Unlock()
	if a.held == nil {
		a.held, a.histories = map[chain.ChannelID]*holder{}, map[chain.ChannelID]*history{}
	}
	h := &holder{evict: evict, released: make(chan struct{})}
	a.held[id] = h
	past := a.historyLocked(id)
	return past, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		past.left = time.Now()
		delete(a.held, id)
		close(h.released)
	}, nil
}

func (a *accounts) inUse(id chain.ChannelID) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.held[id] != nil
}
