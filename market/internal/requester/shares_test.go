package requester

import (
	"errors"
	"math/big"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

func pureJob(t *testing.T, items uint64, options Options) *shares {
	job := &Job{Program: program.ID{Kind: program.OCR}, Cycles: items, Options: options}
	l := newLedger(nil, job, Work{}, nil)
	t.Cleanup(func() { l.flushTimer.Stop() })
	return newShares(specOf(job, Work{}, nil), l)
}

var hungry = appetite{rate: chain.NewWei(1), cycles: 1 << 20, window: 1, pace: newPace(1<<20, 1<<20, true)}

func TestALaneProposesOnlyItsShareToAnExecutorThatSpreadsGas(t *testing.T) {
	s := pureJob(t, 10, Options{Parallel: 4})
	for price, want := range map[int64]uint64{0: 10, 1: 3} {
		p := purchase{spec: s.spec, ledger: s.ledger, offer: protocol.Offer{Rate: big.NewInt(1), Price: big.NewInt(price)}}
		if got := p.proposal([32]byte{}).Deal.Cycles; got != want {
			t.Errorf("at a price of %d it proposes %d items", price, got)
		}
	}
}

func TestLanesShareOneBudget(t *testing.T) {
	s := pureJob(t, 100, Options{Parallel: 2, Budget: chain.NewWei(30)})
	first, _ := s.claim("a", hungry)
	if _, err := s.claim("b", hungry); first.count() != 30 || !errors.Is(err, ErrBudget) {
		t.Errorf("one lane has %d items, and the other %v", first.count(), err)
	}
}

func TestAnItemThatTimedOutComesLastAndGoesToAnother(t *testing.T) {
	s := pureJob(t, 3, Options{Parallel: 1})
	s.timedOut("a", Span{0, 3}, 1)
	if got, _ := s.claim("a", hungry); got.Span != (Span{1, 3}) {
		t.Errorf("it is next given %v", got)
	}
	if s.refusesAll("a") == nil || s.refusesAll("b") != nil {
		t.Error("the item is not kept for another executor")
	}
	if got, _ := s.claim("b", hungry); got != (claim{Span{0, 1}, true}) {
		t.Errorf("the other is given %v", got)
	}
}
