package executor

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// A keeper turns an executor's vouchers into ether, unattended.
type keeper struct {
	config    *Config
	collector Collector
	accounts  *accounts
	shallows  *shallows
	tally     *tally

	started time.Time
	looked  time.Time // at the chain's time; only review touches it
	nudges  chan struct{}
	running sync.WaitGroup

	mu    sync.Mutex
	busy  map[chain.ChannelID]bool
	retry map[attempt]setback
}

// A setback is why an attempt waits, and until when.
type setback struct {
	until time.Time
	wait  time.Duration
	stuck error // nil if it waits by choice
}

// An attempt is a claim or a close. One that is put off does not hold up the other.
type attempt struct {
	channel chain.ChannelID
	closing bool
}

// startKeeper starts a keeper that runs until ctx ends.
func startKeeper(ctx context.Context, config *Config, collector Collector, accounts *accounts, shallows *shallows, tally *tally) *keeper {
	k := &keeper{
		config: config, collector: collector, accounts: accounts, shallows: shallows, tally: tally, started: time.Now(), nudges: make(chan struct{}, 1),
		busy: map[chain.ChannelID]bool{}, retry: map[attempt]setback{},
	}
	k.running.Go(func() {
		ticker := time.NewTicker(min(keeperPeriod, config.Policy.Grace))
		defer ticker.Stop()
		for ctx.Err() == nil {
			if err := k.review(ctx); err != nil && ctx.Err() == nil {
				k.report("reviewing channels", err)
			}
			select {
			case <-ticker.C:
			case <-k.nudges:
			case <-ctx.Done():
			}
		}
	})
	return k
}

func (k *keeper) nudge() {
	select {
	case k.nudges <- struct{}{}:
	default:
	}
}

func (k *keeper) wait() { k.running.Wait() }

func (k *keeper) report(doing string, err error) {
	if k.tally.trouble(doing, err) {
		k.config.Log.Error(doing+" failed", "error", err)
	}
}

// look corrects the chain's time, which between looks is counted on from the last
// block. It does so twenty times in a margin, however many channels there are.
func (k *keeper) look(ctx context.Context) {
	// By the wall clock too, which runs on while the machine sleeps.
	period := min(k.config.Margin/20, longestLook)
	if time.Since(k.looked) < period && time.Since(k.looked.Round(0)).Abs() < period {
		return
	}
	k.looked = time.Now()
	if _, err := k.config.Chain.Now(ctx); err != nil && ctx.Err() == nil {
		k.report("reviewing channels", err)
	}
}

// forgetAllBut drops the setbacks of channels that another process has collected.
func (k *keeper) forgetAllBut(open []Incoming) {
	if len(k.retry) == 0 {
		return
	}
	ids := make(map[chain.ChannelID]bool, len(open))
	for _, in := range open {
		ids[in.Channel.ID()] = true
	}
	maps.DeleteFunc(k.retry, func(a attempt, _ setback) bool { return !ids[a.channel] })
}

// stuck returns why some channel is not being collected, or nil.
func (k *keeper) stuck() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, s := range k.retry {
		if s.stuck != nil {
			return s.stuck
		}
	}
	return nil
}

// review starts the claims and closes that are due.
func (k *keeper) review(ctx context.Context) error {
	channels, err := k.config.Book.Uncollected()
	if err != nil {
		return err
	}
	if len(channels) > 0 {
		k.look(ctx)
	}
	now := k.config.Chain.LastNow()
	k.mu.Lock()
	defer k.mu.Unlock()
	k.forgetAllBut(channels)
	for _, in := range channels {
		id := in.Channel.ID()
		if k.shallows.awaits(id) {
			continue
		}
		payee := chain.Payee{Funding: in.Funding, Margin: k.config.Margin, Last: in.Last, Closing: in.Closing}
		closing := payee.Due(now)
		if !closing && k.abandoned(in) {
			// A stream may have left it since the list was read. One writes before it lets go.
			fresh, _, err := k.config.Book.Incoming(id)
			if err != nil {
				return err
			}
			closing = k.abandoned(fresh)
		}
		owed := in.Last.Voucher.Amount.Sub(in.Funding.Claimed)
		if !closing && !k.config.Policy.ClaimAbove.Less(owed) || k.busy[id] || len(k.busy) >= maxCollecting || time.Now().Before(k.retry[attempt{id, closing}].until) {
			continue
		}
		k.busy[id] = true
		k.running.Go(func() { k.collect(ctx, in, closing) })
	}
	return nil
}

func (k *keeper) abandoned(in Incoming) bool {
	idle := min(time.Since(in.Left), time.Since(k.started))
	return !in.Kept && idle > k.config.Policy.Grace && !k.accounts.inUse(in.Channel.ID())
}

func (k *keeper) collect(ctx context.Context, in Incoming, closing bool) {
	id := in.Channel.ID()
	funding, err := k.collector.collect(ctx, in, closing)
	k.mu.Lock()
	defer k.mu.Unlock()
	// A cause that passes by itself is tried often. One that may cost gas or
	// calls each time is tried less and less, but still many times in a margin.
	next := setback{wait: min(max(2*k.retry[attempt{id, closing}].wait, keeperRetry), max(k.config.Margin/8, keeperRetry))}
	switch {
	case err == nil:
		k.config.Log.Info("collected", "channel", id, "claimed", funding.Claimed, "status", funding.Status)
		defer k.nudge() // others may have waited for room
	case errors.Is(err, errNotWorthClosing):
		k.config.Log.Info("left a channel to expire", "channel", id, "reason", err)
		next.wait = time.Hour
	case errors.Is(err, errTooLittle), ctx.Err() != nil:
	case errors.Is(err, errUndone), errors.Is(err, errUncovered): // only the payer can mend those
		k.report("claiming", err)
	default:
		k.report("claiming", err)
		if next.stuck = err; errors.Is(err, chain.ErrEndpoint) || errors.Is(err, chain.ErrNoGas) {
			next.wait = min(next.wait, longestLook)
		}
	}
	delete(k.busy, id)
	delete(k.retry, attempt{id, false})
	delete(k.retry, attempt{id, closing})
	if next.until = time.Now().Add(next.wait); err != nil {
		k.retry[attempt{id, closing}] = next
	}
}
