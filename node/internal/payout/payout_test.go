package payout_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
	"github.com/airtnt/airtnt/node/internal/payout"
	"github.com/airtnt/airtnt/node/internal/store"
)

func milli(n uint64) chain.Wei { return chain.NewWei(1e15).Mul(n) }

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T { check(err); return v }

// A rig is a wallet of one ether, of which a tenth is its reserve.
type rig struct {
	payout.Forwarder
	t      *testing.T
	dev    *devchain.Chain
	home   string
	wallet common.Address
}

func newRig(t *testing.T, blockTime time.Duration) *rig {
	t.Parallel()
	r := &rig{t: t, dev: must(devchain.Start(devchain.Config{BlockTime: blockTime})), home: t.TempDir()}
	t.Cleanup(func() { r.dev.Close() })
	r.Forwarder = payout.Forwarder{
		To: common.Address{0xaa}, Least: milli(10), Reserve: milli(100), Key: must(crypto.GenerateKey()),
		Chain: must(chain.Dial(t.Context(), chain.Config{RPC: r.dev.URL(), Domain: r.dev.Domain()})),
	}
	t.Cleanup(r.Chain.Close)
	r.wallet = crypto.PubkeyToAddress(r.Key.PublicKey)
	check(r.dev.Fund(t.Context(), r.wallet, milli(1000)))
	r.restart()
	return r
}

func (r *rig) restart() {
	s := must(store.Open(r.home))
	r.t.Cleanup(func() { s.Close() })
	r.Book = s.Book(r.dev.Domain(), "", r.wallet)
}

func (r *rig) earn(amount chain.Wei) {
	check(r.Book.Observe(chain.NewChannel(common.Address{1}, r.wallet), chain.Funding{Status: chain.Closed, Deposit: amount, Claimed: amount}))
}

// forward requires that the recipient then holds total, and that the book agrees.
func (r *rig) forward(total chain.Wei) {
	r.t.Helper()
	must(r.Forward(r.t.Context()))
	if got, counted := must(r.Chain.Balance(r.t.Context(), r.To)), must(r.Book.PaidOut()); got != total || counted != total {
		r.t.Fatalf("the recipient has %s and the book says %s, want %s", got, counted, total)
	}
}

func TestOnlyEarningsAreSentAndOnlyOnce(t *testing.T) {
	r := newRig(t, 0)
	r.forward(milli(0))
	r.earn(milli(9))
	r.forward(milli(0))
	r.earn(milli(1))
	r.forward(milli(10))
	r.restart()
	r.forward(milli(10))
	r.earn(milli(10))
	r.forward(milli(20))
}

func TestGasIsKeptBack(t *testing.T) {
	for name, reserve := range map[string]chain.Wei{"the reserve": milli(100), "twenty claims, if the reserve is less": {}} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 0)
			r.Reserve = reserve
			r.earn(milli(1000))
			kept := reserve.Max(must(r.Chain.ClaimCost(t.Context())).Mul(20))
			sent := must(r.Forward(t.Context()))
			if left := must(r.Chain.Balance(t.Context(), r.wallet)); left.Less(kept) || sent.Less(milli(850)) {
				t.Fatalf("sent %s and left %s, which must be at least %s", sent, left, kept)
			}
			check(r.dev.Fund(t.Context(), r.wallet, milli(1000)))
			r.Least = chain.Wei{}
			r.forward(milli(1000))
		})
	}
}

func TestInterruptedPayoutArrivesExactlyOnce(t *testing.T) {
	r := newRig(t, time.Hour)
	r.earn(milli(50))
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		for ctx.Err() == nil && must(r.Book.PaidOut()).IsZero() {
			time.Sleep(time.Millisecond)
		}
		interrupt()
	}()
	if _, err := r.Forward(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("with no block mined: %v", err)
	}
	r.restart()
	go func() {
		for t.Context().Err() == nil && r.dev.Mine() == nil {
			time.Sleep(50 * time.Millisecond)
		}
	}()
	r.forward(milli(50))
}

func TestRefusedPayoutIsStillOwed(t *testing.T) {
	r := newRig(t, 0)
	r.earn(milli(50))
	refusing := r.Forwarder
	refusing.To = r.dev.Domain().Contract
	if _, err := refusing.Forward(t.Context()); !errors.Is(err, chain.ErrReverted) {
		t.Fatalf("to a contract that takes no ether: %v", err)
	}
	r.forward(milli(50))
}

func TestGasOfAPayoutIsTheExecutorsAndThatOfAGiftIsNot(t *testing.T) {
	r := newRig(t, 0)
	r.earn(milli(50))
	r.forward(milli(50))
	burned := milli(950).Sub(must(r.Chain.Balance(t.Context(), r.wallet)))
	check(chain.NewSender(r.Chain, r.Key, r.Book, nil).Transfer(t.Context(), common.Address{0xbb}, milli(1)))
	if got := must(r.Book.ExecutorGas()); got != burned || got.IsZero() {
		t.Errorf("the book counts %s, and the payout burned %s", got, burned)
	}
}

func TestPayoutComesWhenWhatWasMissingIsClaimed(t *testing.T) {
	r := newRig(t, 0)
	r.earn(milli(4))
	if missing := r.Missing(milli(4), 0, milli(1000), milli(0)); missing != milli(6) {
		t.Errorf("%s is missing", missing)
	}
	if missing := r.Missing(milli(4), 0, milli(90), milli(0)); missing != milli(20) {
		t.Errorf("with the reserve short by 10, %s is missing", missing)
	}
	r.earn(milli(6))
	r.forward(milli(10))
}
