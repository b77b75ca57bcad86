package tariff

import (
	"errors"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

func withFee(fee uint64) protocol.Deal {
	d := deal(1, 10, 10, 1)
	d.Extras = &protocol.Extras{Fee: wei(fee).Big()}
	return d
}

func TestTheFeeIsAskedOnceAndLeavesTheRateAlone(t *testing.T) {
	a, gas := Asking{Rate: wei(1), Price: perSecond, MaxWindow: 1}, wei(1000)
	counter, agreed := a.Answer(withFee(1000), gas, wei(0))
	if agreed || FeeOf(counter) != wei(1250) || counter.Rate.Int64() != 1 {
		t.Errorf("a stale fee gets the counter %+v", counter)
	}
	if _, agreed := a.Answer(counter, gas, wei(0)); !agreed || JudgeCounter(withFee(1000), counter, wei(0)) != nil {
		t.Error("the counter is not taken")
	}
	if _, agreed := a.Answer(withFee(0), gas, wei(1)); !agreed {
		t.Error("a channel that has paid is asked again")
	}
}

func TestAFeeIsHeldToTheOfferTheLimitAndTheBudget(t *testing.T) {
	gas, bare := wei(100), deal(1, 10, 10, 1)
	for name, err := range map[string]error{
		"over twice the offer's":   JudgeCounter(withFee(100), withFee(201), wei(0)),
		"where none was proposed":  JudgeCounter(bare, withFee(1), gas),
		"on a channel that's paid": JudgeCounter(withFee(0), withFee(1), wei(0)),
		"over four closes":         Purse{}.AllowsDeal(wei(1), wei(401), gas),
		"over the limit given":     Purse{MaxFee: wei(5)}.AllowsDeal(wei(1), wei(6), gas),
		"that leaves no cycle":     Purse{Budget: wei(50)}.AllowsDeal(wei(1), wei(50), gas),
	} {
		if err == nil {
			t.Errorf("took a fee %s", name)
		}
	}
	if err := (Purse{}).AllowsDeal(wei(1), wei(400), gas); err != nil {
		t.Error(err)
	}
}

func TestAFeeIsNeverWork(t *testing.T) {
	a, err := begun(perSecond, 5).Charge(wei(1), []Item{{Cycles: 5, Fee: wei(1000), Time: wei(7)}})
	if err != nil || a.Last != wei(12) || a.Premium != wei(1000) {
		t.Errorf("work is %s, and gas %s: %v", a.Last, a.Premium, err)
	}
	if _, err := a.Charge(wei(1), []Item{{Cycles: 1, Time: a.Credit.Add(wei(1))}}); !errors.Is(err, ErrTooDear) {
		t.Errorf("a charge for time past the credit got %v", err)
	}
}

// Sessions of any length on one channel, with any time to load and any cost of a cycle.
func TestTimeIsEarnedAcrossSessionsAndPassesTheAudit(t *testing.T) {
	price := wei(1e13)
	for seed := range uint64(300) {
		var (
			random  = rand.New(rand.NewPCG(seed, 0))
			arrears = NewArrears(price)
			audit   Audit
			total   time.Duration
			err     error
		)
		upTo := func() time.Duration { return time.Duration(random.Int64N(int64(time.Millisecond << random.IntN(16)))) }
		for range 1 + random.IntN(50) {
			audit = audit.Begin(wei(1), price, deal(1, 100, 100, 1))
			audit.Round = 100
			arrears.Begin()
			for took := upTo(); ; took = 0 {
				took += upTo()
				total += took
				arrears.Spend(took)
				item := Item{Cycles: 1 + random.Uint64N(100)}
				item.Time = arrears.Charge(wei(item.Cycles), chain.MaxDeposit)
				if audit, err = audit.Waited(took).Charge(wei(1), []Item{item}); err != nil {
					t.Fatalf("seed %d: %v", seed, err)
				}
				if random.IntN(3) == 0 {
					break
				}
			}
		}
		if audit.Work.Less(Worth(price, total-priceSample)) || Worth(price, total+time.Millisecond).Less(audit.Work) {
			t.Fatalf("seed %d: %s earned %s", seed, total, audit.Work)
		}
	}
}

func TestArrearsThatCannotBeChargedEndTheChannel(t *testing.T) {
	a := NewArrears(perSecond)
	for i := range 61 {
		if a.TooDeep() {
			t.Fatalf("after %d s", i)
		}
		a.Spend(time.Second)
		a.Charge(wei(1), wei(0))
	}
	if !a.TooDeep() {
		t.Error("a minute for next to nothing is not too much")
	}
}

func TestLosingClosesAreRationedByTheDay(t *testing.T) {
	var l Losses
	allowed := func(earned uint64, at time.Duration) (n int) {
		for n < 100 && l.Allow(wei(earned), wei(10), time.Unix(0, 0).Add(at)) {
			n++
		}
		return n
	}
	if first, gainful, later := allowed(9, 0), allowed(10, 0), allowed(0, 3*time.Hour); first != DailyLosses || gainful != 100 || later != 3 {
		t.Errorf("it made %d at first, %d that pay, and %d three hours on", first, gainful, later)
	}
}

func TestATenancyIsEarnedByWorkUploadsOrAbsence(t *testing.T) {
	for name, c := range map[string]struct {
		minute func(*Tenancy)
		stays  bool
	}{
		"nothing":              {func(*Tenancy) {}, false},
		"a cycle now and then": {func(t *Tenancy) { t.Pay(wei(1), perSecond, time.Millisecond) }, false},
		"a slow body":          {func(t *Tenancy) { t.Upload(60 * 8 << 10) }, false},
		"coming straight back": {func(t *Tenancy) { t.Away(time.Second) }, false},
		"a tenth in work":      {func(t *Tenancy) { t.Pay(wei(1), wei(0), 6*time.Second) }, true},
		"a tenth of the price": {func(t *Tenancy) { t.Pay(wei(6000), perSecond, 0) }, true},
		"a real upload":        {func(t *Tenancy) { t.Upload(60 << 20) }, true},
	} {
		var tenancy Tenancy
		for range 5 {
			tenancy.Hold(time.Minute)
			c.minute(&tenancy)
		}
		if tenancy.Overstayed() == c.stays {
			t.Errorf("%s: it stays is not %t", name, c.stays)
		}
	}
}

func TestALongFirstRoundDoesNotEndASessionWhoseRateThenRises(t *testing.T) {
	a := NewArrears(perSecond)
	for i, earned := range []chain.Wei{wei(1), Worth(perSecond, 110*time.Second), wei(1)} {
		a.Spend(100 * time.Second)
		if a.Charge(earned, wei(0)); a.Sinking() != (i == 2) {
			t.Errorf("after round %d, sinking is %t", i+1, a.Sinking())
		}
	}
}
