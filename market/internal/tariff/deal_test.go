package tariff

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

func deal(rate int64, cycles, round uint64, window uint32) protocol.Deal {
	return protocol.Deal{Rate: big.NewInt(rate), Cycles: cycles, Round: round, Window: window}
}

func TestHonestSidesAgreeAfterOneCounter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		policy := Asking{
			Rate: chain.NewWei(1 + random.Uint64N(100)), Price: chain.NewWei(random.Uint64N(2)),
			MaxWindow: 1 + random.Uint32N(8), MaxRound: random.Uint64N(50),
		}
		gas := chain.NewWei(random.Uint64N(1e6))
		proposed := deal(policy.Rate.Big().Int64(), 1+random.Uint64N(1e4), 1+random.Uint64N(100), 1+random.Uint32N(16))
		counter, _ := policy.Answer(proposed, gas, chain.Wei{})
		if _, agreed := policy.Answer(counter, gas, chain.Wei{}); !agreed {
			t.Fatalf("%+v refuses its own counter %+v", policy, counter)
		}
		earns := chain.WeiFromBig(counter.Rate).Mul(counter.Cycles)
		if policy.Price.IsZero() {
			gas = chain.Wei{}
		}
		if earns.Less(gas) || counter.Window > policy.MaxWindow || policy.MaxRound > 0 && counter.Round > policy.MaxRound {
			t.Fatalf("%+v takes %+v, with gas at %s", policy, counter, gas)
		}
		if err := JudgeCounter(proposed, counter, Audit{}.ForGas(gas)); err != nil {
			t.Fatalf("the counter %+v to %+v is refused: %v", counter, proposed, err)
		}
	}
}

func TestACounterMayNotCostOrRiskMore(t *testing.T) {
	proposed, gas := deal(10, 100, 20, 2), chain.NewWei(5000)
	for name, counter := range map[string]protocol.Deal{
		"more cycles":                   deal(10, 101, 20, 2),
		"larger rounds":                 deal(10, 100, 21, 2),
		"a wider window":                deal(10, 100, 20, 3),
		"a timed window":                {Rate: big.NewInt(10), Cycles: 100, Round: 20, Window: 2, Timed: true},
		"no rate":                       deal(0, 100, 20, 2),
		"over twice the gas":            deal(102, 100, 20, 2),
		"the gas again for every cycle": deal(5000, 1, 1, 2),
	} {
		if JudgeCounter(proposed, counter, Audit{}.ForGas(gas)) == nil {
			t.Errorf("took a counter with %s", name)
		}
	}
	if JudgeCounter(proposed, deal(11, 100, 20, 2), chain.Wei{}) == nil {
		t.Error("paid for gas that an offer with no price waives")
	}
}
