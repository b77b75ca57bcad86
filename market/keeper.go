package market

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/airtnt/airtnt/chain"
)

// A keeper turns an executor's vouchers into ether, unattended.
type keeper struct {
	*Executor
	started time.Time
	nudges  chan struct{}
	running sync.WaitGroup

	mu    sync.Mutex
	busy  map[chain.ChannelID]bool
	retry map[chain.ChannelID]time.Time
}

func startKeeper(e *Executor) *keeper {
	k := &keeper{
		Executor: e, started: time.Now(), nudges: make(chan struct{}, 1),
		busy: map[chain.ChannelID]bool{}, retry: map[chain.ChannelID]time.Time{},
	}
	k.running.Go(func() {
		ticker := time.NewTicker(min(keeperPeriod, e.policy.Grace))
		defer ticker.Stop()
		for k.ctx.Err() == nil {
			if err := k.review(); err != nil && k.ctx.Err() == nil {
				k.report("reviewing channels", err)
			}
			select {
			case <-ticker.C:
			case <-k.nudges:
			case <-k.ctx.Done():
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
	if k.tally.trouble(fmt.Errorf("%s: %w", doing, err)) {
		k.Log.Error(doing+" failed", "error", err)
	}
}

// review starts the claims and closes that are due.
func (k *keeper) review() error {
	channels, err := k.book.Uncollected()
	if err != nil || len(channels) == 0 {
		return err
	}
	now, err := k.Chain.Now(k.ctx)
	if err != nil {
		return err
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, in := range channels {
		id := in.Channel.ID()
		payee := chain.Payee{Funding: in.Funding, Margin: k.Margin, Last: in.Last, Closing: in.Closing}
		idle := min(time.Since(in.Left), time.Since(k.started))
		abandoned := !in.Kept && idle > k.policy.Grace && !k.accounts.inUse(id)
		closing := payee.Due(now) || abandoned
		owed := in.Last.Voucher.Amount.Sub(in.Funding.Claimed)
		if !closing && !k.policy.ClaimAbove.Less(owed) || k.busy[id] || len(k.busy) >= maxCollecting || time.Now().Before(k.retry[id]) {
			continue
		}
		k.busy[id] = true
		k.running.Go(func() { k.collect(in, closing) })
	}
	return nil
}

func (k *keeper) collect(in Incoming, closing bool) {
	id := in.Channel.ID()
	funding, err := collect(k.ctx, k.Venue, k.book, in, closing)
	if err == nil {
		k.Log.Info("collected", "channel", id, "claimed", funding.Claimed, "status", funding.Status)
		defer k.nudge() // others may have waited for room
	} else if k.ctx.Err() == nil {
		k.report("claiming", err)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	delete(k.busy, id)
	delete(k.retry, id)
	if err != nil {
		k.retry[id] = time.Now().Add(keeperRetry)
	}
}

// collect claims what a channel owes, closing it or not, and records the outcome.
func collect(ctx context.Context, v Venue, book PayeeBook, in Incoming, closing bool) (funding chain.Funding, err error) {
	id, last := in.Channel.ID(), in.Last
	if closing {
		if last, err = book.BeginClose(id); err != nil {
			return funding, err
		}
	}
	if funding, err = v.Chain.Funding(ctx, id); err != nil {
		return funding, err
	}
	if funding.Status == chain.Absent {
		return writeOff(ctx, v, book, in)
	}
	var sendErr error
	switch owes := funding.Claimed.Less(last.Voucher.Amount); {
	case funding.Status != chain.Open:
	case closing && owes:
		sendErr = v.Sender.Close(ctx, in.Channel, last.Voucher, last.Key)
	case closing:
		sendErr = v.Sender.Release(ctx, in.Channel)
	case owes:
		sendErr = v.Sender.Claim(ctx, in.Channel, last.Voucher, last.Key)
	}
	if sendErr != nil && !errors.Is(sendErr, chain.ErrReverted) {
		return funding, sendErr
	}
	// A call reverts if a refund or an earlier call of ours got there first.
	if funding, err = v.Chain.Funding(ctx, id); err != nil {
		return funding, err
	}
	if funding.Status != chain.Closed && (closing || funding.Claimed.Less(last.Voucher.Amount)) {
		return funding, errors.Join(fmt.Errorf("the chain does not confirm the claim on channel %s", id), sendErr)
	}
	return funding, book.Observe(in.Channel, funding)
}

var errUndone = errors.New("the chain no longer shows it, so a reorganisation must have undone its opening")

// writeOff gives up an undone channel once it is too late for its opening to be mined again.
func writeOff(ctx context.Context, v Venue, book PayeeBook, in Incoming) (chain.Funding, error) {
	now, err := v.Chain.Now(ctx)
	if err != nil {
		return in.Funding, err
	}
	if now.Before(in.Funding.Expiry) {
		return in.Funding, fmt.Errorf("channel %s: %w", in.Channel.ID(), errUndone)
	}
	funding := chain.Funding{Status: chain.Closed, Expiry: in.Funding.Expiry}
	return funding, book.Observe(in.Channel, funding)
}

// Collect closes every channel in an executor's book, waits for the chain, and
// returns them as they then stand. It is safe while the executor runs: a
// session whose channel is closed ends before another key is given.
func Collect(ctx context.Context, v Venue, book PayeeBook) ([]Incoming, error) {
	channels, err := book.Uncollected()
	if err != nil {
		return nil, err
	}
	var group errgroup.Group
	group.SetLimit(maxCollecting)
	for i := range channels {
		group.Go(func() error {
			funding, err := collect(ctx, v, book, channels[i], true)
			if errors.Is(err, errUndone) {
				channels[i].Funding.Status, err = chain.Absent, nil
			} else if err == nil {
				channels[i].Funding = funding
			}
			return err
		})
	}
	return channels, group.Wait()
}
