package tariff

import (
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
)

var (
	wei       = chain.NewWei
	perSecond = wei(3600e3) // 1,000 wei
)

// begun returns the audit of a new channel, at 1 wei a cycle and a window of 2.
func begun(price chain.Wei, round uint64) Audit {
	a := Audit{}.Begin(wei(1), price, deal(1, 1<<50, 1<<50, 2))
	a.Round = round
	return a
}

func items(cycles ...uint64) (rounds []Item) {
	for _, n := range cycles {
		rounds = append(rounds, Item{Cycles: n})
	}
	return rounds
}

func TestRoundsMustFitTheWindowAndTheSizeAskedFor(t *testing.T) {
	for name, c := range map[string]struct {
		audit  Audit
		rounds []uint64
		want   error
	}{
		"a full window":           {begun(perSecond, 10), []uint64{10, 10}, nil},
		"one round more":          {begun(perSecond, 10), []uint64{1, 1, 1}, ErrTooMuch},
		"one cycle more":          {begun(perSecond, 10), []uint64{1, 11}, ErrTooMuch},
		"a session with no audit": {Audit{}, []uint64{1}, ErrTooMuch},
	} {
		if _, err := c.audit.Charge(wei(1), items(c.rounds...)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestAnExecutorIsHeldToItsPrice(t *testing.T) {
	a := begun(perSecond, 1000)
	if !a.AllowsRise(wei(12000), 1, 10*time.Second) || a.AllowsRise(wei(13000), 1, 10*time.Second) {
		t.Error("one cycle in ten seconds is worth 12,500 wei at most")
	}
	if _, err := a.Waited(11*time.Second).Charge(wei(12000), items(1000)); !errors.Is(err, ErrTooDear) {
		t.Errorf("an executor that dawdled to raise its rate, and then hurried, got %v", err)
	}
}

func TestANewSessionNeitherRenewsNorSavesUpCredit(t *testing.T) {
	next := func(a Audit) chain.Wei { return a.Begin(wei(1), perSecond, deal(1, 1, 1, 1)).Credit }
	spent, err := begun(perSecond, 1).Charge(wei(10_002), items(1))
	if err != nil || !next(spent).IsZero() {
		t.Errorf("after its credit was spent, a session begins with %s: %v", next(spent), err)
	}
	if got := next(spent.Waited(time.Hour)); got != wei(10_000) {
		t.Errorf("after an hour's work, a session begins with %s", got)
	}
}

func TestAChannelPaysTowardItsCloseOnce(t *testing.T) {
	gas := wei(1000)
	a := Audit{}.Begin(wei(1), perSecond, deal(191, 10, 10, 1))
	a.Round = 10
	a, err := a.Charge(wei(191), items(10))
	if left := a.Begin(wei(1), perSecond, deal(1, 1, 1, 1)).ForGas(gas); err != nil || left != wei(101) || a.Work != wei(10) {
		t.Errorf("after a premium of %s and work of %s, %s is left for gas: %v", a.Premium, a.Work, left, err)
	}
}

func TestGasNeverPassesTheSpareTransactionsAndTheWork(t *testing.T) {
	const cost, lanes = 100, 2
	for seed := range uint64(200) {
		var (
			random     = rand.New(rand.NewPCG(seed, 0))
			g          Gas
			sent, work uint64
		)
		for range 500 {
			if random.IntN(4) == 0 {
				n := random.Uint64N(1 + 3*seed)
				g.Receive(wei(n))
				work += n
			} else if g.Send(wei(cost), lanes) {
				sent++
			}
			if sent > SpareTransactions+lanes+work/cost {
				t.Fatalf("seed %d: %d transactions for work of %d", seed, sent, work)
			}
		}
		if g.Receive(wei(cost)); !g.Send(wei(cost), lanes) {
			t.Fatalf("seed %d: work worth a transaction does not allow one", seed)
		}
	}
}
