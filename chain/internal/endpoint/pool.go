package endpoint

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
)

const (
	// MaxEndpoints bounds a pool.
	MaxEndpoints = 16

	firstPause   = 20 * time.Millisecond
	longestPause = 2 * time.Second
	waitingPause = 10 * time.Second // between tries, deep in an outage

	// An endpoint that has failed is asked last, for a time that doubles.
	firstRest   = 2 * time.Second
	longestRest = 2 * time.Minute
)

// A Pool is one chain's endpoints, in order of preference. It is safe for concurrent use.
type Pool struct {
	// Patience is how long after its start a call may still be tried again.
	Patience time.Duration
	// Admit vets an endpoint before its first use.
	Admit func(context.Context, *Endpoint) error

	mu      sync.Mutex
	members []*member
	last    *member // to serve a call, or nil
}

type member struct {
	*Endpoint
	admitted bool
	rest     time.Duration
	until    time.Time
	failure  error // why it rests
}

// NewPool checks the URLs. It does no I/O.
func NewPool(urls []string) (*Pool, error) {
	if len(urls) == 0 || len(urls) > MaxEndpoints {
		return nil, fmt.Errorf("there must be from 1 to %d RPC addresses", MaxEndpoints)
	}
	p := &Pool{Patience: 8 * time.Second}
	for i, url := range urls {
		if slices.Contains(urls[:i], url) {
			continue
		}
		e, err := New(url)
		if err != nil {
			return nil, err
		}
		p.members = append(p.members, &member{Endpoint: e})
	}
	return p, nil
}

// String names the endpoint in use.
func (p *Pool) String() string { return p.inOrder()[0].String() }

// Close drops the idle connections.
func (p *Pool) Close() {
	for _, m := range p.members {
		m.Close()
	}
}

// Call makes a call that any sound endpoint serves, so that every error is put
// down to the endpoint, whatever its words. It fails with an [*Error], with
// Admit's error, or with the context's.
func (p *Pool) Call(ctx context.Context, result any, method string, args ...any) error {
	return p.try(ctx, false, func(e *Endpoint) error {
		err := e.Call(ctx, result, method, args...)
		if failure, ok := errors.AsType[*Error](err); ok && failure.Reverted {
			failure.Reverted, failure.Refused = false, true
		}
		return err
	})
}

// Run is [Pool.Call] for code that may revert, which is then the answer.
func (p *Pool) Run(ctx context.Context, result any, method string, args ...any) error {
	return p.try(ctx, false, func(e *Endpoint) error { return e.Call(ctx, result, method, args...) })
}

// Ask makes a call that an endpoint may have cause to refuse. If every
// endpoint fails it and one has refused, that is the answer.
func (p *Pool) Ask(ctx context.Context, result any, method string, args ...any) error {
	return p.try(ctx, true, func(e *Endpoint) error { return e.Call(ctx, result, method, args...) })
}

func (p *Pool) try(ctx context.Context, refusable bool, call func(*Endpoint) error) error {
	start := time.Now()
	for wait := firstPause; ; wait *= 2 {
		final, err := p.round(ctx, refusable, call)
		if final {
			return err
		}
		if waited := time.Since(start); waited+min(wait, longestPause) <= p.Patience {
			wait = min(wait, longestPause)
		} else if p.worthWaiting(err) && Tell(ctx, err) {
			wait = min(max(waited/8, firstPause), waitingPause)
		} else {
			return err
		}
		// The jitter parts callers that met a rate limit together.
		if pause.For(ctx, wait/2+rand.N(wait/2)) != nil {
			return fmt.Errorf("%w: %w", ctx.Err(), err)
		}
	}
}

// round tries each endpoint once, and reports whether more tries are of no use.
func (p *Pool) round(ctx context.Context, refusable bool, call func(*Endpoint) error) (final bool, _ error) {
	var refusal, failure, unfit error
	for _, m := range p.inOrder() {
		err := p.admit(ctx, m)
		admitted := err == nil
		if admitted {
			err = call(m.Endpoint)
		}
		failed, ok := errors.AsType[*Error](err)
		switch {
		case err == nil, ok && failed.Reverted:
			p.served(m)
			return true, err
		case ctx.Err() != nil:
			return true, err
		case ok && admitted && refusable && failed.Refused:
			refusal = firstOf(refusal, err)
			continue
		case ok:
			failure = firstOf(failure, err)
		default:
			unfit = firstOf(unfit, err)
		}
		p.setAside(m, err)
	}
	return refusal != nil || failure == nil, firstOf(refusal, firstOf(failure, unfit))
}

func firstOf(earlier, later error) error {
	if earlier != nil {
		return earlier
	}
	return later
}

// worthWaiting takes endpoints that have never served, and do not even say
// that they are busy, for a mistake in their addresses.
func (p *Pool) worthWaiting(err error) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	failure, _ := errors.AsType[*Error](err)
	return p.last != nil || failure.Busy || failure.Refused
}
