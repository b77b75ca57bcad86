//go:build !edge

package node

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/control"
	"github.com/airtnt/airtnt/node/status"
)

const (
	// The clock is read this often, since a timer misses a sleeping machine and a change of time.
	clockPeriod = time.Second
	claimsLimit = 3 * time.Minute // for the claims of a pause, after its rounds
)

var errOvertaken = errors.New("the executor was unpaused or stopped meanwhile")

// A duty keeps an executor's offer out, except while it is paused or outside its hours.
type duty struct {
	executor *market.Executor
	hours    Hours
	now      func() time.Time
	limit    time.Duration // for winding down
	found    func()        // called whenever the offer can be found

	mu     sync.Mutex
	life   context.Context
	paused bool
	spell  atomic.Pointer[spell]
}

// A spell is a time of offering, or of rest.
type spell struct {
	resting bool
	cancel  context.CancelCauseFunc
	settled chan struct{} // the offer can be found, or all is wound down; or err says why not
	err     error
}

// start follows the hours until ctx ends.
func (d *duty) start(ctx context.Context, running *sync.WaitGroup) {
	d.life = ctx
	d.review(func() {})
	running.Go(func() {
		for clock := time.Tick(clockPeriod); ctx.Err() == nil; {
			select {
			case <-clock:
			case <-ctx.Done():
			}
			d.review(func() {})
		}
		<-d.spell.Load().settled
	})
}

// review makes a change, and returns the spell that is then called for.
func (d *duty) review(change func()) *spell {
	d.mu.Lock()
	defer d.mu.Unlock()
	change()
	last, resting := d.spell.Load(), d.paused || !d.hours.Contains(d.now())
	if last != nil && (last.resting == resting || d.life.Err() != nil) {
		return last
	}
	if last != nil {
		last.cancel(errOvertaken)
		<-last.settled
	}
	ctx, cancel := context.WithCancelCause(d.life)
	next := &spell{resting: resting, cancel: cancel, settled: make(chan struct{})}
	d.spell.Store(next)
	go func() {
		defer close(next.settled)
		if resting {
			next.err = d.rest(ctx)
		} else {
			next.err = d.offer(ctx)
		}
	}()
	return next
}

func (d *duty) offer(ctx context.Context) error {
	d.executor.Unpause()
	err := d.executor.Advertise(ctx)
	if err == nil {
		d.found()
	} else if ctx.Err() == nil {
		d.executor.Log.Error("advertising failed", "error", err)
	}
	return err
}

func (d *duty) rest(ctx context.Context) error {
	d.executor.Log.Info("making no offer for now")
	limited, cancel := context.WithTimeout(ctx, d.limit)
	defer cancel()
	err := d.executor.Pause(limited)
	if ctx.Err() != nil && err != nil {
		return errOvertaken
	}
	if err != nil {
		d.executor.Log.Warn("paused, and will go on trying to claim", "error", err)
		return fmt.Errorf("it has paused, and will go on trying to claim: %w", err)
	}
	return nil
}

// order sets whether the operator wants a pause, and waits for what follows.
func (d *duty) order(ctx context.Context, paused bool) error {
	s := d.review(func() { d.paused = paused })
	if d.life.Err() != nil {
		return errors.New("the executor is stopping")
	}
	if !paused {
		// With no bootstrap peer it could wait for ever, and the status says why.
		const findLimit = 5 * time.Second
		select {
		case <-s.settled:
		case <-time.After(findLimit):
		case <-ctx.Done():
		}
		return nil
	}
	select {
	case <-s.settled:
		return s.err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (d *duty) state() status.State {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.spell.Load()
	switch {
	case d.paused:
		return status.Paused
	case s.resting:
		return status.OffHours
	}
	select {
	case <-s.settled:
		if s.err == nil {
			return status.Serving
		}
	default:
	}
	return status.Starting
}

// Pause withdraws the offer, lets jobs move on, ends the enclaves and claims what
// is owed, as [Server.Shutdown] does. If ctx ends first, all that still happens.
// It lasts until [Server.Unpause], or the next start.
func (s *Server) Pause(ctx context.Context) error { return s.duty.order(ctx, true) }

// Unpause offers again, or will when the executor's hours next begin.
func (s *Server) Unpause(ctx context.Context) error { return s.duty.order(ctx, false) }

// Pause is [Server.Pause] for the executor that runs from this home, in any
// process. It needs no passphrase.
func (n *Node) Pause(ctx context.Context) error { return n.order(ctx, control.Pause) }

// Unpause is [Server.Unpause] for the executor that runs from this home.
func (n *Node) Unpause(ctx context.Context) error { return n.order(ctx, control.Unpause) }

func (n *Node) order(ctx context.Context, order control.Order) error {
	err := control.Give(ctx, n.config.Home, order)
	if errors.Is(err, control.ErrStopped) {
		return fmt.Errorf("%w from %s", err, n.config.Home)
	}
	return err
}
