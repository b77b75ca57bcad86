package chain_test

import (
	"errors"
	"testing"

	"github.com/airtnt/airtnt/chain"
)

var (
	thisSession  = [32]byte{1}
	otherSession = [32]byte{2}
)

func roundKey(number uint64) chain.Key { return chain.Key{byte(number)} }

// billsFor returns those rounds of thisSession, at 10 wei each.
func billsFor(numbers ...uint64) (run []chain.Bill) {
	for _, n := range numbers {
		run = append(run, chain.Bill{Session: thisSession, Number: n, Price: chain.NewWei(10), KeyHash: roundKey(n).Hash()})
	}
	return run
}

func leaveUnsigned(id chain.ChannelID, amount chain.Wei, keyHash [32]byte) (chain.Voucher, error) {
	return chain.Voucher{Channel: id, Amount: amount, KeyHash: keyHash}, nil
}

// idlePayer holds the key for 100 wei, and for round 2 of thisSession.
func idlePayer() chain.Payer {
	return chain.Payer{Channel: chain.ChannelID{7}, Opened: chain.NewWei(100), Session: thisSession, Paid: 2}
}

// waitingPayer is idlePayer after it has signed for rounds 3 and 4.
func waitingPayer() chain.Payer {
	p := idlePayer()
	p.Paid, p.Unopened = 4, &chain.Voucher{Channel: p.Channel, Amount: chain.NewWei(120), KeyHash: roundKey(4).Hash()}
	return p
}

func TestPayerSignsForARunWithItsLastKeyHash(t *testing.T) {
	p, err := idlePayer().Pay(billsFor(3, 4), chain.NewWei(120), leaveUnsigned)
	if err != nil {
		t.Fatal(err)
	}
	if *p.Unopened != *waitingPayer().Unopened || p.Paid != 4 || p.Opened != chain.NewWei(100) || p.Signed() != chain.NewWei(120) {
		t.Fatalf("after paying: %+v with %+v", p, p.Unopened)
	}
	if p, err = p.Open(roundKey(4)); err != nil || p.Unopened != nil || p.Signed() != chain.NewWei(120) {
		t.Fatalf("after opening: %+v, %v", p, err)
	}
	if p, err = p.Begin(otherSession); err != nil || p.Session != otherSession || p.Paid != 0 || p.Opened != chain.NewWei(120) {
		t.Fatalf("in a new session: %+v, %v", p, err)
	}
}

func TestPayerRefusesAndStaysAsItWas(t *testing.T) {
	type step func(chain.Payer) (chain.Payer, error)
	pay := func(run []chain.Bill) step {
		return func(p chain.Payer) (chain.Payer, error) { return p.Pay(run, chain.NewWei(129), leaveUnsigned) }
	}
	open := func(key chain.Key) step {
		return func(p chain.Payer) (chain.Payer, error) { return p.Open(key) }
	}
	begin := func(p chain.Payer) (chain.Payer, error) { return p.Begin(otherSession) }
	errLocked := errors.New("the key is locked")
	payLocked := func(p chain.Payer) (chain.Payer, error) {
		return p.Pay(billsFor(3), chain.MaxDeposit, func(chain.ChannelID, chain.Wei, [32]byte) (chain.Voucher, error) {
			return chain.Voucher{}, errLocked
		})
	}
	spliced, wrapping := billsFor(3, 4), billsFor(3)
	spliced[1].Session = otherSession
	wrapping[0].Price = chain.MaxDeposit.Mul(1 << 63).Mul(1 << 63).Mul(1 << 63)

	for _, c := range []struct {
		name  string
		payer chain.Payer
		step  step
		want  error
	}{
		{"a session before the key", waitingPayer(), begin, chain.ErrUnopened},
		{"a voucher before the key", waitingPayer(), pay(billsFor(5)), chain.ErrUnopened},
		{"no rounds", idlePayer(), pay(nil), chain.ErrGap},
		{"a round paid before", idlePayer(), pay(billsFor(2, 3)), chain.ErrGap},
		{"a gap before the run", idlePayer(), pay(billsFor(4)), chain.ErrGap},
		{"a gap in the run", idlePayer(), pay(billsFor(3, 5)), chain.ErrGap},
		{"a round twice", idlePayer(), pay(billsFor(3, 3)), chain.ErrGap},
		{"a round of another session", idlePayer(), pay(spliced), chain.ErrOtherSession},
		{"one wei over the deposit", idlePayer(), pay(billsFor(3, 4, 5)), chain.ErrOverDeposit},
		{"a price that would wrap the sum", idlePayer(), pay(wrapping), chain.ErrOverDeposit},
		{"a signer that fails", idlePayer(), payLocked, errLocked},
		{"a key with no voucher", idlePayer(), open(roundKey(2)), chain.ErrWrongKey},
		{"an earlier round's key", waitingPayer(), open(roundKey(3)), chain.ErrWrongKey},
	} {
		t.Run(c.name, func(t *testing.T) {
			if next, err := c.step(c.payer); !errors.Is(err, c.want) || next != c.payer {
				t.Errorf("got %+v, %v; want %+v, %v", next, err, c.payer, c.want)
			}
		})
	}
}

func TestPayerVoidsOnlyWhatCanNeverCostIt(t *testing.T) {
	free := waitingPayer()
	free.Unopened.Amount = free.Opened
	for _, c := range []struct {
		name    string
		payer   chain.Payer
		status  chain.Status
		claimed uint64
		want    bool
	}{
		{"no voucher", idlePayer(), chain.Closed, 100, false},
		{"not yet on the chain", waitingPayer(), chain.Absent, 0, false},
		{"still open", waitingPayer(), chain.Open, 100, false},
		{"claimed, so its key is public", waitingPayer(), chain.Closed, 120, false},
		{"closed on the voucher before", waitingPayer(), chain.Closed, 100, true},
		{"closed with no claim", waitingPayer(), chain.Closed, 0, true},
		{"for free rounds", free, chain.Closed, 100, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			want := c.payer
			if c.want {
				want = chain.Payer{Channel: want.Channel, Opened: want.Opened}
			}
			next, voided := c.payer.Void(chain.Funding{Status: c.status, Claimed: chain.NewWei(c.claimed)})
			if voided != c.want || next != want {
				t.Errorf("got %+v, %t; want %+v, %t", next, voided, want, c.want)
			}
		})
	}
}
