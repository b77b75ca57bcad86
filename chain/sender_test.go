package chain_test

import (
	"context"
	"errors"
	"math/big"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/core/types"
	"golang.org/x/sync/errgroup"
)

// gift returns a transfer from w to the bystander.
func gift(w wallet, amount uint64) func(context.Context) error {
	return func(ctx context.Context) error { return w.Transfer(ctx, bystander, chain.NewWei(amount)) }
}

// brokenJournal is empty, and cannot be written.
type brokenJournal struct{}

var errDiskFull = errors.New("disk full")

func (brokenJournal) Transactions(update func([]byte) ([]byte, error)) error {
	next, err := update(nil)
	if len(next) > 0 {
		return errDiskFull
	}
	return err
}

func TestNothingIsBroadcastUnlessItIsStored(t *testing.T) {
	r := newRig(t, 0, 1)
	swallowed := r.proxy.swallow()
	err := chain.NewSender(r.client, r.payer.key, new(brokenJournal), nil).Transfer(r.ctx, bystander, chain.NewWei(1))
	wantError(t, err, errDiskFull, "journal")
	if len(swallowed) > 0 {
		t.Fatal("a transaction was broadcast though it could not be stored")
	}
}

func TestUnreadableJournalIsNamedAndLeftAlone(t *testing.T) {
	r := newRig(t, 0, 1)
	for stored, cause := range map[string]string{"\x03\xc0": "version 3", "\x01\xff": "damaged"} {
		noError(t, r.payer.journal.Transactions(func([]byte) ([]byte, error) { return []byte(stored), nil }))
		wantError(t, r.open(), nil, cause)
		wantError(t, r.payer.Flush(r.ctx), nil, cause)
	}
}

func TestNextProcessFinishesWhatACrashLeft(t *testing.T) {
	r := newRig(t, 0, 1)
	for name, finish := range map[string]func(*chain.Sender) error{
		"flush":         func(s *chain.Sender) error { return s.Flush(r.ctx) },
		"the same call": func(s *chain.Sender) error { return s.Transfer(r.ctx, bystander, chain.NewWei(1)) },
		"a later call":  func(s *chain.Sender) error { return s.Transfer(r.ctx, r.payee.Address(), chain.NewWei(1)) },
	} {
		before, err := r.client.Balance(r.ctx, bystander)
		noError(t, err)
		r.abandon(gift(r.payer, 1))
		noError(t, finish(r.reopen(r.payer)))
		r.wantBalance(bystander, before.Big().Uint64()+1)
		if left := r.payer.Stored(); len(left) > 0 {
			t.Errorf("%s left %v in the journal", name, left)
		}
	}
}

func TestProcessesShareAnAccountWithNoClashOfNonce(t *testing.T) {
	r := newRig(t, 0, 1)
	senders := []*chain.Sender{r.payer.Sender, r.reopen(r.payer), r.reopen(r.payer)}
	var calls errgroup.Group
	const n = 30
	for i := range uint64(n) {
		calls.Go(func() error { return senders[i%3].Transfer(r.ctx, bystander, chain.NewWei(1<<i)) })
	}
	noError(t, calls.Wait())
	r.wantBalance(bystander, 1<<n-1)
}

func TestCallMadeAgainAfterItsEndIsSentAgain(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, errors.Join(r.open(), r.topUp(), r.topUp()))
	r.wantFunding(chain.Open, 200, 0)
}

func TestWalletWithNoGasIsToldWhatItNeeds(t *testing.T) {
	r := newRig(t, 0, 1)
	r.payee = r.wallet(0)
	r.channel.Payee = r.payee.Address()
	noError(t, r.open())
	wantError(t, r.claim(), chain.ErrNoGas, r.payee.Address().String()+" has 0 gwei and needs 0.00105 gwei")
	wantError(t, gift(r.payer, walletBalance)(r.ctx), chain.ErrNoGas, "needs")
	if left := slices.Concat(r.payee.Stored(), r.payer.Stored()); len(left) > 0 {
		t.Errorf("calls that cannot be paid for hold nonces: %v", left)
	}
	noError(t, r.dev.Fund(r.ctx, r.payee.Address(), chain.NewWei(3e6)))
	noError(t, r.claim())
}

func TestPendingCallsCountAgainstTheBalance(t *testing.T) {
	r := newRig(t, 0, 1)
	r.abandon(gift(r.payer, walletBalance*0.6))
	wantError(t, gift(r.payer, walletBalance*0.5)(r.ctx), chain.ErrNoGas, "")
	if stored := r.payer.Stored(); len(stored) != 1 {
		t.Errorf("the journal holds %v", stored)
	}
}

func TestNonceUsedByAnotherWallet(t *testing.T) {
	r := newRig(t, 0, 1)
	r.payer.SetGrace(0)
	steal := func(nonce uint64) {
		r.submit(r.payer, &types.LegacyTx{Nonce: nonce, To: &bystander, Gas: 21_000, GasPrice: big.NewInt(100)})
	}
	r.abandon(func(ctx context.Context) error { return r.payer.Open(ctx, r.channel, chain.NewWei(100), r.expiry) })
	steal(0)
	noError(t, r.open()) // harmless to repeat, so it takes a new nonce

	r.abandon(func(ctx context.Context) error { return r.payer.TopUp(ctx, r.channel, chain.NewWei(50)) })
	steal(2)
	wantError(t, r.topUp(), chain.ErrNonceTaken, "nonce 2")
	r.wantFunding(chain.Open, 100, 0)
	noError(t, r.topUp())
}

func TestLateReceiptIsNotTakenForALostNonce(t *testing.T) {
	r := newRig(t, 0, 1)
	var asked atomic.Int32
	r.proxy.on("eth_getTransactionReceipt", func(request rpcRequest) rpcAnswer {
		switch asked.Add(1) {
		case 1:
			return refusalOf("transaction indexing is in progress")
		case 2, 3:
			return rpcAnswer{Result: []byte("null")}
		}
		return r.proxy.forward(request)
	})
	noError(t, gift(r.payer, 1)(r.ctx))
	r.wantBalance(bystander, 1)
}

func TestGapInTheNoncesIsFilled(t *testing.T) {
	r := newRig(t, 0, 1)
	r.payer.SetGrace(0)
	elsewhere := wallet{Sender: chain.NewSender(r.client, r.payer.key, new(chain.MemoryJournal), nil)}
	noError(t, errors.Join(gift(elsewhere, 1)(r.ctx), gift(elsewhere, 2)(r.ctx)))
	r.abandon(gift(r.payer, 4))
	noError(t, r.dev.Reorganise(2))
	noError(t, r.payer.Flush(r.ctx))
	r.wantBalance(bystander, 4)
}
