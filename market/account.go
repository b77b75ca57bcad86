package market

import (
	"context"
	"slices"
	"sync"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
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

// An account is a channel in the hands of one stream.
type account struct {
	chain.Payee
	id      chain.ChannelID
	rounds  []enclave.Round // one for each debt
	release func()
}

func newAccount(record Incoming, release func()) *account {
	a := &account{id: record.Channel.ID(), release: release}
	a.Channel, a.Funding, a.Last, a.Closing = record.Channel, record.Funding, record.Last, record.Closing
	// The list is written only when a stream leaves, so a crash can keep some that were paid.
	paid := 1 + slices.IndexFunc(record.Unpaid, func(u Unpaid) bool { return u.Debt.Key == record.Last.Key })
	for _, unpaid := range record.Unpaid[paid:] {
		a.computed(unpaid.Debt, unpaid.Round)
	}
	return a
}

func (a *account) computed(debt chain.Debt, round enclave.Round) {
	a.Computed(debt)
	a.rounds = append(a.rounds, round)
}

func (a *account) stored(payment chain.Payment) {
	a.rounds = slices.Delete(a.rounds, 0, a.Stored(payment))
}

// held returns the bytes of the unpaid rounds.
func (a *account) held() (size int) {
	for _, round := range a.rounds {
		size += len(round.Ciphertext)
	}
	return size
}

// unpaid returns the rounds to keep for the requester's return, or false if
// they are too large to keep.
func (a *account) unpaid() (unpaid []Unpaid, ok bool) {
	if a.held() > maxStoredDebt {
		return nil, false
	}
	for i, round := range a.rounds {
		unpaid = append(unpaid, Unpaid{Debt: a.Debts[i], Round: round})
	}
	return unpaid, true
}
