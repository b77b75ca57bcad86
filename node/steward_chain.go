//go:build !edge

package node

import (
	"context"
	"errors"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/node/status"
)

// These set most of an idle executor's calls.
const (
	readingPeriod = 5 * time.Minute // between readings while all is well
	ailingPeriod  = time.Minute     // the most between them while it is not
	dashboardAge  = 2 * time.Minute // of the reading that a page or a scraper gets
	firstRepair   = 15 * time.Second
	chainPatience = 8 * time.Second // for a reading
)

// readChain returns a reading no older than age.
func (s *steward) readChain(ctx context.Context, age time.Duration) status.Chain {
	s.reading.Lock()
	defer s.reading.Unlock()
	if !s.outdated.Swap(false) && time.Since(s.readAt) < age {
		return s.read
	}
	limited, cancel := context.WithTimeout(ctx, chainPatience)
	defer cancel()
	read := status.Chain{MayIdle: s.mayIdle}
	var err error
	if read.Balance, err = s.chain.Balance(limited, s.node.Address()); err == nil {
		read.ClaimCost, err = s.chain.ClaimCost(limited)
	}
	if err == nil {
		read.ClaimFunds, err = s.chain.ClaimFunds(limited)
	}
	if err == nil && s.holdsCredit.Load() { // until someone has withdrawn it
		read.Credit, err = s.chain.Credit(limited, s.node.Address())
	}
	health := s.chain.Health()
	read.Time, read.StalledSeconds, read.PassedOver = s.chain.LastNow(), uint64(health.Stalled.Seconds()), errorText(health.PassedOver)
	if err != nil {
		read = status.Chain{Error: err.Error()}
	}
	if ctx.Err() == nil { // a caller that gave up says nothing about the chain
		s.read, s.readAt = read, time.Now()
	}
	return read
}

// unfit says why the executor should take no new job, or returns nil. Requesters
// are told, so it names nothing of the endpoint.
func (s *steward) unfit(read status.Chain) error {
	switch {
	case read.Error != "", !s.mayIdle && s.chain.Health().Stalled > 0:
		return errors.New("it cannot see the chain")
	case read.Balance.Less(read.Needed()):
		return errors.New("it has too little ether to claim")
	case s.sender.Trouble() != nil:
		return errors.New("its claims are held up")
	}
	return nil
}

// keepFit suspends the executor for as long as it cannot see or claim.
func (s *steward) keepFit(ctx context.Context) {
	var ailing, troubled time.Time
	for pause.For(ctx, stewardPeriod) == nil {
		age := readingPeriod
		if !ailing.IsZero() {
			age = min(time.Since(ailing)/4, ailingPeriod)
		} else if at := s.executor.Status().TroubleAt; at != troubled {
			troubled, age = at, 0
		}
		why := s.unfit(s.readChain(ctx, age))
		if ctx.Err() != nil {
			return
		}
		switch s.executor.Suspend(why); {
		case why != nil && ailing.IsZero():
			ailing = time.Now()
			s.node.config.Log.Warn("the executor takes no new jobs", "because", why)
		case why == nil && !ailing.IsZero():
			ailing = time.Time{}
			s.node.config.Log.Info("the executor takes jobs again")
		}
	}
}

// keepRepairing sends again what a deep reorganisation undoes, and collects
// credit. Both follow a claim, so it looks most often just after one.
func (s *steward) keepRepairing(ctx context.Context) {
	for wait, claimed := time.Duration(0), true; ; {
		select {
		case <-s.repairs:
			wait, claimed = firstRepair, true
			if pause.For(ctx, firstRepair) != nil {
				return
			}
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
		undone, err := s.sender.Repair(ctx)
		if err == nil && undone { // what was sent again may not have done the same
			s.outdated.Store(true)
			err = reopenUndone(ctx, s.book, s.chain)
		}
		if err == nil && claimed {
			err = s.collectCredit(ctx)
			claimed = err != nil
		}
		if err == nil {
			err = s.sender.Flush(ctx) // what no claim waits for any more
		}
		if err != nil && ctx.Err() == nil {
			s.node.config.Log.Debug("the wallet's upkeep failed", "error", err) // status has the cause
		}
		if wait = min(2*wait, readingPeriod); wait == 0 {
			wait = readingPeriod
		}
	}
}

// collectCredit withdraws what the contract could not pay out, or notes it for the status.
func (s *steward) collectCredit(ctx context.Context) error {
	credit, err := s.chain.Credit(ctx, s.node.Address())
	if err != nil {
		return err
	}
	if !credit.IsZero() {
		err = s.sender.Withdraw(ctx, s.node.Address())
		defer s.outdated.Store(true)
	}
	s.holdsCredit.Store(err != nil)
	return err
}
