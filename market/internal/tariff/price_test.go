package tariff

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// A session with a meter on one side and an audit on the other, in which the
// cost of a cycle jumps about.
func TestAnHonestMeterEarnsItsPriceAndPassesTheAudit(t *testing.T) {
	price, floor := chain.NewWei(1e13), chain.NewWei(1)
	for seed := range uint64(300) {
		var (
			random = rand.New(rand.NewPCG(seed, 0))
			now    = time.Unix(0, 0)
			m      = NewMeter(price, floor)
			a      = Audit{price: price, floor: floor, began: now, agreed: now}
			size   = uint64(1)
			each   = time.Microsecond
			earned chain.Wei
		)
		for round := range 300 {
			if round%100 == 0 {
				each = time.Microsecond << random.IntN(5)
			}
			took := each * time.Duration(size)
			now = now.Add(took)
			m.Add(size, took)
			if earned = earned.Add(m.rate.Mul(size)); !a.Bill(m.rate, size, now) {
				t.Fatalf("seed %d: round %d is refused", seed, round)
			}
			size = min(8*size, uint64(500*time.Millisecond/each)) // as a requester steers
			if rate := m.Wanted(); rate != m.rate {
				if m.rate.Less(rate) && !a.AllowsRise(rate, now) {
					t.Fatalf("seed %d: the rise from %s to %s is refused", seed, m.rate, rate)
				}
				m.Agree(rate)
				a.Agree(now)
			}
		}
		due := Worth(price, now.Sub(a.began))
		if earned.Less(due.Sub(due.Div(10))) || due.Add(due.Div(2)).Less(earned) {
			t.Fatalf("seed %d: earned %s for time worth %s", seed, earned, due)
		}
	}
}

func TestAnExecutorIsHeldToItsPrice(t *testing.T) {
	start := time.Unix(0, 0)
	a := Audit{price: chain.NewWei(3600e3), floor: chain.NewWei(1), began: start, agreed: start} // 1,000 wei a second
	now := start.Add(10 * time.Second)
	a.Bill(chain.NewWei(1), 1, now)
	if !a.AllowsRise(chain.NewWei(12000), now) || a.AllowsRise(chain.NewWei(13000), now) {
		t.Error("one cycle in ten seconds is worth 12,500 wei at most")
	}
	if a.Bill(chain.NewWei(12000), 1000, now.Add(time.Second)) {
		t.Error("paid an executor that dawdled to raise its rate, and then hurried")
	}
}

func TestAPriceOfZeroNeverMovesTheRate(t *testing.T) {
	m := Meter{floor: chain.NewWei(5), rate: chain.NewWei(5)}
	m.Add(1, time.Hour)
	a := Audit{cycles: 1}
	if m.Wanted() != m.rate || a.AllowsRise(chain.NewWei(1), time.Now()) {
		t.Error("the rate can move")
	}
}
