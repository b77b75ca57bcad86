package rogue

import (
	"context"
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/market/internal/executor"
)

// A seller is the real executor.
type seller struct {
	world  *world
	config executor.Config
	wallet *wallet
	book   *payeeBook
	*executor.Executor
}

func simulated(_ context.Context, kind attest.Kind, quote []byte, _ time.Time) (attest.Evidence, error) {
	return attest.Evidence{Kind: kind, Quote: quote}, nil
}

// perSecond is a price for each hour that comes to so much a second.
func perSecond(wei uint64) chain.Wei { return chain.NewWei(wei).Mul(3600) }

// newSeller makes one that is dearer than most rogues. It is yet to be started.
func (w *world) newSeller(id peer.ID) *seller {
	s := &seller{world: w, wallet: w.chain.newWallet(), book: &payeeBook{channels: map[chain.ChannelID]executor.Incoming{}}}
	s.config = executor.Config{
		Self: id, Chain: w.chain, Wallet: s.wallet, Book: s.book, Margin: margin, Log: w.log.With("of", string(id)), Trust: trust.Check,
		StartEnclave: func(ctx context.Context) (*enclave.Process, error) { return startEnclave(ctx, 30*time.Millisecond) },
		Policy: executor.Policy{
			Rate: chain.NewWei(1e5), Price: perSecond(oneOf[uint64](w.dice, 0, 1e7)), ClaimAbove: chain.NewWei(oneOf[uint64](w.dice, 5e6, 1e16)),
			Slots: 2, MaxWindow: oneOf[uint32](w.dice, 1, 4), MaxState: 1 << 20, Evidence: simulated,
			RoundTimeout: time.Minute, FundTimeout: 30 * time.Second, PayTimeout: 30 * time.Second, Grace: time.Minute,
		},
	}
	w.cleanups = append(w.cleanups, s.kill)
	return s
}

func (s *seller) start() {
	e := must(executor.Start(context.Background(), s.config))
	s.Executor = e
	s.world.list(listing{id: s.config.Self, offer: e.Offer, serve: func(on stream, from peer.ID, origin netip.Prefix) {
		if !e.Handle(on, from, origin) {
			_ = on.Reset()
		}
	}})
}

// kill breaks the executor's streams, and claims nothing.
func (s *seller) kill() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	_ = s.Shutdown(ctx, func() {}) // says only that nothing was claimed
}

// checkProfit requires, of an executor with a price, that each channel on which
// a requester has paid for a round has left it richer.
func (s *seller) checkProfit(payer *wallet) {
	w := s.world
	s.kill()
	for id, in := range s.book.channels {
		if !s.config.Policy.Price.IsZero() && in.Channel.Payer == payer.address && !in.Last.Voucher.Amount.IsZero() {
			w.seen.count("channels that left a profit")
			claimed, burnt := w.chain.funding(id).Claimed, w.chain.burnt[id]
			w.require(burnt.Less(claimed), "a channel paid %s, and cost %s of gas", claimed, burnt)
		}
	}
}
