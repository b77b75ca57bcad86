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
			random        = rand.New(rand.NewPCG(seed, 0))
			m             = NewMeter(price, floor)
			a             = begun(price, 1<<40)
			size          = uint64(1)
			each          = time.Microsecond
			total, atRate time.Duration
			cycles        uint64 // at this rate
			err           error
		)
		for round := range 300 {
			if round%100 == 0 {
				each = time.Microsecond << random.IntN(5)
			}
			took := each * time.Duration(size)
			total, atRate, cycles = total+took, atRate+took, cycles+size
			m.Add(size, took)
			if a, err = a.Waited(took).Charge(m.Rate(), items(size)); err != nil {
				t.Fatalf("seed %d: round %d: %v", seed, round, err)
			}
			size = min(8*size, uint64(500*time.Millisecond/each)) // as a requester steers
			if rate := m.Wanted(); rate != m.Rate() {
				if m.Rate().Less(rate) && !a.AllowsRise(rate, cycles, atRate) {
					t.Fatalf("seed %d: the rise from %s to %s is refused", seed, m.Rate(), rate)
				}
				m.Agree(rate)
				atRate, cycles = 0, 0
			}
		}
		due := Worth(price, total)
		if a.Work.Less(due.Sub(due.Div(10))) || due.Add(due.Div(2)).Less(a.Work) {
			t.Fatalf("seed %d: earned %s for time worth %s", seed, a.Work, due)
		}
	}
}

func TestAPriceOfZeroNeverMovesTheRate(t *testing.T) {
	m := NewMeter(chain.Wei{}, wei(5))
	m.Add(1, time.Hour)
	if m.Wanted() != m.Rate() || begun(chain.Wei{}, 1).AllowsRise(wei(1), 1, time.Hour) {
		t.Error("the rate can move")
	}
}
