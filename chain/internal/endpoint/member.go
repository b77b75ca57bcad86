package endpoint

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// compareLimit is how long [Pool.Compare] waits for the slowest endpoint.
const compareLimit = 3 * time.Second

// inOrder returns the members that are not resting, and then those that are.
func (p *Pool) inOrder() []*member {
	p.mu.Lock()
	defer p.mu.Unlock()
	var ready, resting []*member
	for _, m := range p.members {
		if time.Now().Before(m.until) {
			resting = append(resting, m)
		} else {
			ready = append(ready, m)
		}
	}
	return append(ready, resting...)
}

func (p *Pool) admit(ctx context.Context, m *member) error {
	p.mu.Lock()
	admitted := m.admitted
	p.mu.Unlock()
	if admitted || p.Admit == nil {
		return nil
	}
	err := p.Admit(ctx, m.Endpoint)
	p.mu.Lock()
	defer p.mu.Unlock()
	m.admitted = m.admitted || err == nil
	return err
}

func (p *Pool) served(m *member) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.last, m.until, m.failure = m, time.Time{}, nil
}

func (p *Pool) setAside(m *member, why error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Now().Before(m.until) {
		return
	}
	if m.failure == nil {
		m.rest = 0
	}
	m.rest = min(max(2*m.rest, firstRest), longestRest)
	m.until, m.failure = time.Now().Add(m.rest), why
}

// Several reports whether there is an endpoint to turn to.
func (p *Pool) Several() bool { return len(p.members) > 1 }

// PassedOver says why the first endpoint is not the one in use, or returns nil.
func (p *Pool) PassedOver() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.last == p.members[0] {
		return nil
	}
	return p.members[0].failure
}

// Compare asks every endpoint for its height, and sets aside those that are
// more than slack blocks behind the best.
func (p *Pool) Compare(ctx context.Context, slack uint64, height func(context.Context, *Endpoint) (uint64, error)) {
	ctx, cancel := context.WithTimeout(ctx, compareLimit)
	defer cancel()
	var (
		asking  sync.WaitGroup
		mu      sync.Mutex
		best    uint64
		heights = map[*member]uint64{}
	)
	for _, m := range p.members {
		asking.Go(func() {
			if p.admit(ctx, m) != nil {
				return
			}
			if n, err := height(ctx, m.Endpoint); err == nil {
				mu.Lock()
				defer mu.Unlock()
				heights[m], best = n, max(best, n)
			}
		})
	}
	asking.Wait()
	for m, n := range heights {
		if n+slack < best {
			p.setAside(m, fmt.Errorf("the chain's endpoint %s is %d blocks behind another", m, best-n))
		}
	}
}
