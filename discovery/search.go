package discovery

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

// A search asks the candidates that its sources name. Each source has its own
// share of dials, so one that names only dead peers holds up no other.
type search struct {
	service *Service
	target  peer.ID     // empty: anyone
	deliver func(Found) // called with mu held
	stop    func()

	mu         sync.Mutex
	wanted     int
	candidates map[peer.ID]*candidate
}

type candidate struct {
	mu       sync.Mutex      // held while it is being asked
	tried    map[string]bool // addresses; nil until first asked
	executor bool            // a source said that it is one
	settled  bool            // it has answered, with an offer or without
	err      error
}

func newSearch(s *Service, target peer.ID, wanted int, deliver func(Found)) *search {
	return &search{service: s, target: target, wanted: wanted, deliver: deliver, stop: func() {}, candidates: map[peer.ID]*candidate{}}
}

// run returns when every goroutine of the search has ended.
func (q *search) run(ctx context.Context, sources []source) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	q.stop = cancel
	var wg sync.WaitGroup
	for _, src := range sources {
		names := make(chan peer.AddrInfo, sampleSize)
		wg.Go(func() {
			defer close(names)
			room := sampleSize
			src.run(ctx, func(p peer.AddrInfo) {
				if room > 0 && p.ID != q.service.host.ID() && (q.target == "" || p.ID == q.target) {
					room--
					names <- p
				}
			})
		})
		wg.Go(func() { q.askAll(ctx, names, !src.mixed) })
	}
	wg.Wait()
}

// askAll begins with one candidate and widens as answers come or fail to.
// Dialling a hundred at once would make the first answer wait for all the
// handshakes, and would spoil the round trips that we measure.
func (q *search) askAll(ctx context.Context, names <-chan peer.AddrInfo, executors bool) {
	done := make(chan bool)
	stagger := time.NewTicker(askStagger)
	defer stagger.Stop()
	for width, asking := 1, 0; names != nil || asking > 0; {
		next := names
		if asking >= min(width, maxAsking) {
			next = nil
		}
		select {
		case p, ok := <-next:
			if !ok || ctx.Err() != nil {
				names = nil
				continue
			}
			asking++
			go func() { done <- q.consider(ctx, p, executors) }()
		case asked := <-done:
			asking--
			if asked {
				width++
			}
		case <-stagger.C:
			if next == nil {
				width++
			}
		}
	}
}

// consider asks a candidate, and reports whether it did. One that has failed
// is asked again only at a new address: it may have restarted elsewhere.
func (q *search) consider(ctx context.Context, p peer.AddrInfo, executor bool) bool {
	c := q.candidate(p.ID)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.executor = c.executor || executor
	if c.settled || ctx.Err() != nil || !c.try(p) {
		return false
	}
	found, err := q.service.ask(ctx, p)
	if errors.Is(err, context.Canceled) {
		return true // the search is over, which is not the candidate's failure
	}
	c.err, c.settled = err, err == nil || answered(err)

	q.mu.Lock()
	defer q.mu.Unlock()
	if err == nil && q.wanted > 0 {
		q.wanted--
		q.deliver(found)
	}
	if q.wanted == 0 || (c.settled && q.target != "") {
		q.stop()
	}
	return true
}

func (q *search) candidate(id peer.ID) *candidate {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.candidates[id] == nil {
		q.candidates[id] = &candidate{}
	}
	return q.candidates[id]
}

// try notes p's addresses, and reports whether there is anything new to try.
func (c *candidate) try(p peer.AddrInfo) bool {
	first, known := c.tried == nil, len(c.tried)
	if first {
		c.tried = map[string]bool{}
	}
	for _, addr := range p.Addrs {
		c.tried[string(addr.Bytes())] = true
	}
	return first || len(c.tried) > known
}
