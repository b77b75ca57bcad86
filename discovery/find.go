package discovery

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/protocol"
)

// Found is an executor's own answer, or the reason that there was none.
type Found struct {
	Offer protocol.Offer // its Expires is by our clock
	RTT   time.Duration  // without the dial
	Err   error          // a known executor could not be asked; only Offer.Peer is set
}

// Find streams each executor once, as it answers, and leaves it connected.
// Those that could not be asked come last. In a large market it takes a random
// sample of 128. The channel is closed when every source has run dry, when ctx
// ends, or after ten seconds; it need not be drained.
func (s *Service) Find(ctx context.Context) <-chan Found {
	out := make(chan Found, 2*sampleSize)
	started := s.spawn(func() {
		defer close(out)
		limited, cancel := s.within(ctx, findTimeout)
		defer cancel()
		q := newSearch(s, "", sampleSize, func(f Found) { out <- f })
		q.run(limited, s.sources(""))
		if errors.Is(limited.Err(), context.Canceled) {
			return
		}
		reported := 0
		for id, c := range q.candidates {
			if c.err != nil && c.executor && !errors.Is(c.err, errNoOffer) && reported < sampleSize {
				out <- Found{Offer: protocol.Offer{Peer: id}, Err: c.err}
				reported++
			}
		}
	})
	if !started {
		close(out)
	}
	return out
}

// Ask gets one executor's offer, looking its address up if need be. After an
// executor has withdrawn Ask fails, but leaves it connected for [Open].
func (s *Service) Ask(ctx context.Context, id peer.ID) (Found, error) {
	limited, cancel := s.within(ctx, findTimeout)
	defer cancel()
	var found Found
	var ok bool
	q := newSearch(s, id, 1, func(f Found) { found, ok = f, true })
	if len(s.host.Network().ConnsToPeer(id)) > 0 {
		q.consider(limited, peer.AddrInfo{ID: id}, true)
	}
	if c := q.candidates[id]; c == nil || !c.settled {
		q.run(limited, s.sources(id))
	}
	var err error
	switch c := q.candidates[id]; {
	case ok:
		return found, nil
	case ctx.Err() != nil:
		err = ctx.Err()
	case s.ctx.Err() != nil:
		err = errClosed
	case id == s.host.ID():
		err = errors.New("it is this node")
	case c != nil && c.err != nil:
		err = c.err
	default:
		if err = s.Problem(); err == nil {
			err = errors.New("nobody knows its address")
		}
	}
	return Found{}, fmt.Errorf("executor %s: %w", id, err)
}
