package chain_test

import (
	"context"
	"crypto/ecdsa"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
)

const (
	walletBalance = 1e15
	// byHand, as a block time, leaves all mining to the test.
	byHand = 24 * time.Hour
)

var (
	bystander  = common.Address{0xb1}
	claimedKey = chain.Key([]byte("the key to a round, in 32 bytes."))
)

// rig is a dev chain, reached through a proxy, with a funded payer and payee.
type rig struct {
	t            *testing.T
	ctx          context.Context // ends if the test hangs
	dev          *devchain.Chain
	proxy        *proxy
	client       *chain.Client
	payer, payee wallet
	channel      chain.Channel
	expiry       time.Time
}

type wallet struct {
	*chain.Sender
	key     *ecdsa.PrivateKey
	journal *chain.MemoryJournal
}

func newRig(t *testing.T, blockTime time.Duration, confirmations uint64) *rig {
	dev, err := devchain.Start(devchain.Config{BlockTime: blockTime})
	noError(t, err)
	t.Cleanup(func() { noError(t, dev.Close()) })
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	r := &rig{t: t, ctx: ctx, dev: dev, proxy: newProxy(t, dev.URL())}
	r.client = r.dial(confirmations)
	r.payer, r.payee = r.wallet(walletBalance), r.wallet(walletBalance)
	r.channel = chain.NewChannel(r.payer.Address(), r.payee.Address())
	r.expiry = r.client.LastNow().Add(24 * time.Hour).Truncate(time.Second)
	return r
}

func (r *rig) dial(confirmations uint64) *chain.Client {
	client, err := chain.Dial(r.ctx, chain.Config{RPC: r.proxy.url, Domain: r.dev.Domain(), Confirmations: confirmations})
	noError(r.t, err)
	r.t.Cleanup(client.Close)
	return client
}

func (r *rig) wallet(balance uint64) wallet {
	w := wallet{key: newWalletKey(r.t), journal: new(chain.MemoryJournal)}
	w.Sender = chain.NewSender(r.client, w.key, w.journal, nil)
	noError(r.t, r.dev.Fund(r.ctx, w.Address(), chain.NewWei(balance)))
	return w
}

// reopen returns the wallet's sender as another process would have it.
func (r *rig) reopen(w wallet) *chain.Sender {
	return chain.NewSender(r.dial(1), w.key, w.journal, nil)
}

func (r *rig) open() error { return r.payer.Open(r.ctx, r.channel, chain.NewWei(100), r.expiry) }

func (r *rig) topUp() error { return r.payer.TopUp(r.ctx, r.channel, chain.NewWei(50)) }

func (r *rig) claim() error { return r.payee.Claim(r.ctx, r.channel, r.voucher(30), claimedKey) }

func (r *rig) voucher(amount uint64) chain.Voucher {
	v, err := r.dev.Domain().Sign(r.payer.key, r.channel.ID(), chain.NewWei(amount), claimedKey.Hash())
	if err != nil {
		r.t.Error(err)
	}
	return v
}

func (r *rig) wantFunding(status chain.Status, deposit, claimed uint64) {
	r.t.Helper()
	got, err := r.client.Funding(r.ctx, r.channel.ID())
	if err != nil || got.Status != status || got.Deposit != chain.NewWei(deposit) || got.Claimed != chain.NewWei(claimed) {
		r.t.Fatalf("channel is %+v, %v; want %s with %d of %d claimed", got, err, status, claimed, deposit)
	}
}

func (r *rig) wantBalance(account common.Address, want uint64) {
	r.t.Helper()
	if got, err := r.client.Balance(r.ctx, account); err != nil || got != chain.NewWei(want) {
		r.t.Fatalf("%s has %s, %v; want %d wei", account, got, err, want)
	}
}

// pooled starts a call, and returns once its transaction has reached the chain's pool.
func (r *rig) pooled(call func() error) <-chan error {
	sent := make(chan rpcRequest, 1)
	r.proxy.on(sendRaw, func(request rpcRequest) rpcAnswer {
		answer := r.proxy.forward(request)
		r.proxy.mend()
		select {
		case sent <- request:
		default:
		}
		return answer
	})
	done := inBackground(call)
	r.next(sent)
	return done
}

// mineUntil mines blocks until a call is done.
func (r *rig) mineUntil(done <-chan error) error {
	for {
		select {
		case err := <-done:
			return err
		case <-time.After(10 * time.Millisecond):
			noError(r.t, r.dev.Mine())
		}
	}
}

func (r *rig) next(requests <-chan rpcRequest) rpcRequest {
	r.t.Helper()
	select {
	case request := <-requests:
		return request
	case <-r.ctx.Done():
		r.t.Fatal("the request never came")
		return rpcRequest{}
	}
}

// abandon leaves a call's transaction in the journal and off the chain, as a crash would.
func (r *rig) abandon(call func(context.Context) error) {
	r.t.Helper()
	ctx, crash := context.WithCancel(r.ctx)
	defer crash()
	r.proxy.on(sendRaw, func(rpcRequest) rpcAnswer {
		crash()
		return refusalOf("dropped")
	})
	wantError(r.t, call(ctx), context.Canceled, "")
	r.proxy.mend()
}

func inBackground(call func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- call() }()
	return done
}

func newWalletKey(t testing.TB) *ecdsa.PrivateKey {
	key, err := crypto.GenerateKey()
	noError(t, err)
	return key
}

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantError demands an error that wraps target, unless that is nil, and holds text.
func wantError(t testing.TB, err, target error, text string) {
	t.Helper()
	if err == nil || (target != nil && !errors.Is(err, target)) || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v; want %v with %q", err, target, text)
	}
}
