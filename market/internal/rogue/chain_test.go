package rogue

import (
	"context"
	"crypto/ecdsa"
	"fmt"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/chain"
)

var (
	domain  = chain.Domain{ChainID: 1337, Contract: common.Address{0xc0}}
	fortune = chain.NewWei(1e18).Mul(1000)
)

// A model is the contract, on a chain where every transaction costs the same and is final at once.
type model struct {
	gas chain.Wei

	mu        sync.Mutex
	channels  map[chain.ChannelID]chain.Funding
	published map[[32]byte]chain.Key
	balances  map[common.Address]chain.Wei
	burnt     map[chain.ChannelID]chain.Wei // by each channel's payee
}

func (m *model) Domain() chain.Domain                         { return domain }
func (m *model) Now(context.Context) (time.Time, error)       { return time.Now(), nil }
func (m *model) LastNow() time.Time                           { return time.Now() }
func (m *model) BlockNumber(context.Context) (uint64, error)  { return 1, nil }
func (m *model) ClaimCost(context.Context) (chain.Wei, error) { return m.gas, nil }

func (m *model) Funding(_ context.Context, id chain.ChannelID) (chain.Funding, error) {
	return m.funding(id), nil
}

func (m *model) LatestFunding(ctx context.Context, id chain.ChannelID) (chain.Funding, error) {
	return m.Funding(ctx, id)
}

func (m *model) funding(id chain.ChannelID) chain.Funding {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.channels[id]
}

func (m *model) Balance(_ context.Context, account common.Address) (chain.Wei, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.balances[account], nil
}

func (m *model) PublishedKey(_ context.Context, _ chain.ChannelID, keyHash [32]byte, _ uint64) (chain.Key, bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	key, found := m.published[keyHash]
	return key, found, nil
}

// A wallet is one account on the model.
type wallet struct {
	on      *model
	key     *ecdsa.PrivateKey
	address common.Address
	sent    map[string]uint64 // transactions of each kind; under on.mu
	// deposits, if set, is told of each deposit or extension before it is made.
	deposits func(c chain.Channel, amount chain.Wei)
}

func (m *model) newWallet() *wallet {
	key := must(crypto.GenerateKey())
	w := &wallet{on: m, key: key, address: crypto.PubkeyToAddress(key.PublicKey), sent: map[string]uint64{}}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.balances[w.address] = fortune
	return w
}

func (w *wallet) Address() common.Address     { return w.address }
func (w *wallet) Flush(context.Context) error { return nil }

func (w *wallet) Repair(context.Context) (bool, error) { return false, nil }

func (w *wallet) count(kinds ...string) (n uint64) {
	w.on.mu.Lock()
	defer w.on.mu.Unlock()
	for _, kind := range kinds {
		n += w.sent[kind]
	}
	return n
}

// call changes a channel that has the given status, and moves the ether that
// the change implies. One that would revert is not sent.
func (w *wallet) call(kind string, c chain.Channel, status chain.Status, change func(*chain.Funding) bool) error {
	m := w.on
	m.mu.Lock()
	defer m.mu.Unlock()
	was := m.channels[c.ID()]
	now := was
	if was.Status != status || !change(&now) {
		return fmt.Errorf("%s: %w", kind, chain.ErrReverted)
	}
	m.channels[c.ID()] = now
	if w.sent[kind]++; w.address == c.Payee {
		m.burnt[c.ID()] = m.burnt[c.ID()].Add(m.gas)
	}
	m.balances[w.address] = m.balances[w.address].Sub(m.gas)
	m.balances[c.Payer] = m.balances[c.Payer].Sub(now.Deposit.Sub(was.Deposit))
	m.balances[c.Payee] = m.balances[c.Payee].Add(now.Claimed.Sub(was.Claimed))
	if now.Status == chain.Closed {
		m.balances[c.Payer] = m.balances[c.Payer].Add(now.Deposit.Sub(now.Claimed))
	}
	return nil
}

func (w *wallet) deposit(kind string, c chain.Channel, status chain.Status, amount chain.Wei, expiry time.Time) error {
	if w.deposits != nil {
		w.deposits(c, amount)
	}
	return w.call(kind, c, status, func(f *chain.Funding) bool {
		if f.Status, f.Deposit = chain.Open, f.Deposit.Add(amount); expiry.After(f.Expiry) {
			f.Expiry = expiry.Truncate(time.Second)
		}
		return true
	})
}

func (w *wallet) Open(_ context.Context, c chain.Channel, amount chain.Wei, expiry time.Time) error {
	return w.deposit("open", c, chain.Absent, amount, expiry)
}

func (w *wallet) OpenEarly(ctx context.Context, c chain.Channel, amount chain.Wei, expiry time.Time) error {
	return w.Open(ctx, c, amount, expiry)
}

func (w *wallet) TopUp(_ context.Context, c chain.Channel, amount chain.Wei) error {
	return w.deposit("top up", c, chain.Open, amount, time.Time{})
}

func (w *wallet) Extend(_ context.Context, c chain.Channel, expiry time.Time) error {
	return w.deposit("extend", c, chain.Open, chain.Wei{}, expiry)
}

func (w *wallet) Refund(_ context.Context, c chain.Channel) error {
	return w.call("refund", c, chain.Open, func(f *chain.Funding) bool {
		f.Status = chain.Closed
		return !time.Now().Before(f.Expiry)
	})
}

func (w *wallet) Release(_ context.Context, c chain.Channel) error {
	return w.call("close", c, chain.Open, func(f *chain.Funding) bool {
		f.Status = chain.Closed
		return true
	})
}

func (w *wallet) Claim(_ context.Context, c chain.Channel, v chain.Voucher, key chain.Key) error {
	return w.redeem("claim", c, v, key, chain.Open)
}

func (w *wallet) Close(_ context.Context, c chain.Channel, v chain.Voucher, key chain.Key) error {
	return w.redeem("close", c, v, key, chain.Closed)
}

func (w *wallet) redeem(kind string, c chain.Channel, v chain.Voucher, key chain.Key, then chain.Status) error {
	return w.call(kind, c, chain.Open, func(f *chain.Funding) bool {
		if v.Channel != c.ID() || v.KeyHash != key.Hash() || domain.Check(v, c.Payer) != nil || f.Deposit.Less(v.Amount) || v.Amount.Less(f.Claimed) {
			return false
		}
		f.Status, f.Claimed, w.on.published[v.KeyHash] = then, v.Amount, key
		return true
	})
}
