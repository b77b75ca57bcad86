package executor

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// A keeper turns an executor's vouchers into ether, unattended.
type keeper struct {
	config    *Config
	collector Collector
	accounts  *accounts
	tally     *tally

	started time.Time
	nudges  chan struct{}
	running sync.WaitGroup

	mu    sync.Mutex
	busy  map[chain.ChannelID]bool
	retry map[attempt]time.Time
}

// An attempt is a claim or a close. One that is put off does not hold up the other.
type attempt struct {
	channel chain.ChannelID
	closing bool
}

// startKeeper starts a keeper that runs until ctx ends.
func startKeeper(ctx context.Context, config *Config, collector Collector, accounts *accounts, tally *tally) *keeper {
	k := &keeper{
		config: config, collector: collector, accounts: accounts, tally: tally, started: time.Now(), nudges: make(chan struct{}, 1),
		busy: map[chain.ChannelID]bool{}, retry: map[attempt]time.Time{},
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

// review starts the claims and closes that are due.
func (k *keeper) review(ctx context.Context) error {
	channels, err := k.config.Book.Uncollected()
	if err != nil || len(channels) == 0 {
		return err
	}
	now, err := k.config.Chain.Now(ctx)
	if err != nil {
		return err
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, in := range channels {
		id := in.Channel.ID()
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
		if !closing && !k.config.Policy.ClaimAbove.Less(owed) || k.busy[id] || len(k.busy) >= maxCollecting || time.Now().Before(k.retry[attempt{id, closing}]) {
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
	wait := keeperRetry
	if errors.Is(err, errNotWorthClosing) {
		k.config.Log.Info("left a channel to expire", "channel", id, "reason", err)
		wait = time.Hour
	} else if err == nil {
		k.config.Log.Info("collected", "channel", id, "claimed", funding.Claimed, "status", funding.Status)
		defer k.nudge() // others may have waited for room
	} else if ctx.Err() == nil && !errors.Is(err, errTooLittle) {
		k.report("claiming", err)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	delete(k.busy, id)
	delete(k.retry, attempt{id, false})
	delete(k.retry, attempt{id, closing})
	if err != nil {
		k.retry[attempt{id, closing}] = time.Now().Add(wait)
	}
}
