package discovery

import (
	"sync"
	"time"

	ma "github.com/multiformats/go-multiaddr"

	"github.com/airtnt/airtnt/internal/pause"
)

// keepSpreading sends the offer past the bootstrap peers, by gossip and into the DHT.
func (s *Service) keepSpreading() {
	var (
		lastAdvert *advert
		lastAddrs  []ma.Multiaddr
		turn       turns
	)
	pace := ownAnnouncements.limiter()
	for {
		select {
		case <-s.spreadSoon:
			// Connections and addresses change in bursts; one announcement covers all.
			if pause.For(s.ctx, about(settleTime)) != nil {
				return
			}
			s.spreadSoon.clear()
		case <-time.After(about(announceEvery)):
		case <-s.ctx.Done():
			return
		}
		a, addrs := s.advert.Load(), usefulAddrs(s.host.Addrs())
		if a == nil || len(s.host.Network().Peers()) == 0 {
			continue
		}
		changed := a != lastAdvert || !sameAddrs(addrs, lastAddrs)
		if !turn.take(s.crowded() && !changed) || pace.Wait(s.ctx) != nil {
			continue
		}
		if err := s.spread(); err != nil {
			s.cfg.Log.Debug("offer not spread", "error", err)
			continue
		}
		lastAdvert, lastAddrs = a, addrs
	}
}

func (s *Service) spread() error {
	signed, err := s.ownOffer()
	if signed == nil {
		return err
	}
	if s.table != nil {
		s.table.provideSoon.raise()
	}
	if s.gossip != nil {
		return s.gossip.publish(s.ctx, signed)
	}
	return nil
}

func (s *Service) crowded() bool { return s.heard.crowded(time.Now()) }

// turns decides when an executor speaks: always in a quiet market, and in a
// crowded one just often enough that nobody can be shouted down for good.
type turns struct{ passed int }

func (t *turns) take(crowded bool) bool {
	if crowded && t.passed < maxPasses {
		t.passed++
		return false
	}
	t.passed = 0
	return true
}

// chatter remembers when the latest announcements were heard.
type chatter struct {
	mu     sync.Mutex
	times  [crowd]time.Time
	oldest int
}

func (c *chatter) add(now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.times[c.oldest] = now
	c.oldest = (c.oldest + 1) % crowd
}

func (c *chatter) crowded(now time.Time) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return now.Sub(c.times[c.oldest]) < announceEvery
}
