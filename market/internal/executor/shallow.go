package executor

import (
	"context"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/pause"
)

// shallows are the channels that are in use though they are not yet deep. Keys
// given on one are risked against money that may vanish, so each is treated as
// if its deposit were only its share of one cap.
type shallows struct {
	config    *Config
	closeCost *closeCost
	life      context.Context
	deepened  func() // is called when one is no longer awaited
	running   sync.WaitGroup

	mu     sync.Mutex
	shares map[chain.ChannelID]*share
}

// A share is what one channel takes of the cap.
type share struct {
	amount  chain.Wei
	awaited bool // its depth is; otherwise the share is forfeit, and kept for a while
}

// A shallow is one of those channels.
type shallow struct {
	mined   chain.Funding // as the newest block has it
	allowed chain.Funding // with its share for a deposit

	settled chan struct{} // closed once it is deep, or given up
	deep    chain.Funding // as then confirmed
}

// admit gives a new channel a share of at least least, or returns nil.
func (s *shallows) admit(ctx context.Context, channel chain.Channel, mined chain.Funding, least chain.Wei) *shallow {
	policy, id := &s.config.Policy, channel.ID()
	limit := policy.Unconfirmed
	if policy.UnconfirmedCloses > 0 {
		cost, err := s.closeCost.read(ctx)
		if err != nil {
			return nil
		}
		limit = limit.Add(cost.Mul(uint64(policy.UnconfirmedCloses)))
	}
	if _, known, err := s.config.Book.Incoming(id); known || err != nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	free := limit
	for _, taken := range s.shares {
		free = free.Sub(taken.amount)
	}
	amount := limit.Div(2).Max(least).Min(free).Min(mined.Deposit)
	if s.shares[id] != nil || amount.Less(least) {
		return nil
	}
	s.shares[id] = &share{amount: amount, awaited: true}
	sh := &shallow{mined: mined, allowed: mined, settled: make(chan struct{})}
	sh.allowed.Deposit = amount
	s.running.Go(func() { s.follow(channel, sh) })
	return sh
}

// follow waits for a channel's depth. One that vanishes, or turns out less than
// it was, keeps its share for a whole margin, which bounds how fast such losses can come.
func (s *shallows) follow(channel chain.Channel, sh *shallow) {
	id, began := channel.ID(), time.Now()
	for wait := s.config.ConfirmTime / 2; sh.deep.Status == chain.Absent && time.Since(began) < s.config.Margin; wait = max(s.config.ConfirmTime/4, time.Since(began)/4) {
		if pause.For(s.life, wait) != nil {
			break
		}
		sh.deep, _ = s.config.Chain.Funding(s.life, id) // the keeper reports an endpoint that fails
	}
	// A reorganisation may have put in its place a channel with less money, or less time.
	sound := covers(sh.deep, sh.mined.Deposit, sh.mined.Expiry)
	if sh.deep.Status == chain.Open && !sound {
		if err := s.config.Book.Observe(channel, sh.deep); err != nil {
			s.config.Log.Error("writing the book failed", "error", err)
		}
	}
	close(sh.settled)
	s.mu.Lock()
	s.shares[id].awaited = false
	s.mu.Unlock()
	if s.deepened(); !sound {
		_ = pause.For(s.life, s.config.Margin-time.Since(began))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.shares, id)
}

// left frees what a session has not used of its channel's share. Any later
// session on the channel waits for its depth.
func (s *shallows) left(id chain.ChannelID, owed chain.Wei) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if taken := s.shares[id]; taken != nil {
		taken.amount = taken.amount.Min(owed)
	}
}

// awaits reports whether it is too soon to collect a channel.
func (s *shallows) awaits(id chain.ChannelID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.shares[id]
	return taken != nil && taken.awaited
}

// startEarly returns the channel as mined, if the sale may begin on that. It
// also reports whether the channel is mined at all.
func (s *sale) startEarly(ctx context.Context, channel chain.Channel, deposit chain.Wei, expiry time.Time) (sh *shallow, mined bool) {
	if s.account != nil || !s.config.Policy.startsEarly() {
		return nil, s.shallow != nil
	}
	latest, err := s.config.Chain.LatestFunding(ctx, channel.ID())
	if err != nil || !covers(latest, deposit, expiry) {
		return nil, false
	}
	return s.shallows.admit(ctx, channel, latest, s.worker.firstBill()), true
}

// awaitDepth returns a channel's confirmed funding, once one that is mined is also deep.
func (c Collector) awaitDepth(ctx context.Context, id chain.ChannelID) (chain.Funding, error) {
	for wait := 250 * time.Millisecond; ; wait = min(2*wait, 8*time.Second) {
		funding, err := c.Chain.Funding(ctx, id)
		if err != nil || funding.Status != chain.Absent {
			return funding, err
		}
		if latest, err := c.Chain.LatestFunding(ctx, id); err != nil || latest.Status == chain.Absent {
			return funding, err
		}
		if err := pause.For(ctx, wait); err != nil {
			return funding, err
		}
	}
}
