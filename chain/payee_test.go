package chain_test

import (
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
)

var (
	owedChannel = chain.Channel{Payer: common.Address{1}, Payee: common.Address{2}}
	owedExpiry  = time.Unix(1_000_000, 0)
	longBefore  = owedExpiry.Add(-24 * time.Hour)
)

func voucherUpTo(round, amount uint64) chain.Voucher {
	return chain.Voucher{Channel: owedChannel.ID(), Amount: chain.NewWei(amount), KeyHash: roundKey(round).Hash(), Signature: [65]byte{1}}
}

func checkStandIn(v chain.Voucher, payer common.Address) error {
	if payer != owedChannel.Payer || v.Signature != [65]byte{1} {
		return chain.ErrBadSignature
	}
	return nil
}

// owedPayee has taken 100 wei of 200 up to round 2, and is owed 10 wei each
// for rounds 3, 4 and 5. Its margin is an hour.
func owedPayee() *chain.Payee {
	p := &chain.Payee{
		Channel: owedChannel,
		Funding: chain.Funding{Status: chain.Open, Deposit: chain.NewWei(200), Claimed: chain.NewWei(100), Expiry: owedExpiry},
		Margin:  time.Hour,
		Last:    chain.Payment{Voucher: voucherUpTo(2, 100), Key: roundKey(2)},
	}
	for _, bill := range billsFor(3, 4, 5) {
		p.Computed(chain.Debt{Session: bill.Session, Price: bill.Price, Key: roundKey(bill.Number)})
	}
	return p
}

func TestPayeeClearsDebtsOnlyOnceThePaymentIsStored(t *testing.T) {
	p, v := owedPayee(), voucherUpTo(4, 120)
	payment, err := p.Accept(v, longBefore, checkStandIn)
	if err != nil || payment != (chain.Payment{Voucher: v, Key: roundKey(4)}) {
		t.Fatalf("got %+v, %v", payment, err)
	}
	if !reflect.DeepEqual(p, owedPayee()) {
		t.Fatal("Accept changed the payee")
	}
	for _, want := range []int{2, 0} {
		if cleared := p.Stored(payment); cleared != want || p.Last != payment || p.Owed() != chain.NewWei(10) {
			t.Fatalf("cleared %d debts and left %v; want %d and 10 wei", cleared, p.Owed(), want)
		}
	}
}

func TestPayeeRepeatsALostKeyEvenAfterTheEnd(t *testing.T) {
	for _, amount := range []uint64{100, 0} {
		p := owedPayee()
		p.Last.Voucher.Amount, p.Funding.Status = chain.NewWei(amount), chain.Closed
		if payment, err := p.Accept(p.Last.Voucher, owedExpiry, checkStandIn); err != nil || payment != p.Last {
			t.Errorf("for %d wei: got %+v, %v", amount, payment, err)
		}
	}
}

func TestPayeeGivesNoKeyForABadVoucher(t *testing.T) {
	type fault func(*chain.Payee, *chain.Voucher)
	instead := func(other chain.Voucher) fault {
		return func(_ *chain.Payee, v *chain.Voucher) { *v = other }
	}
	for _, c := range []struct {
		name  string
		fault fault
		want  error
	}{
		{"a wei too little", instead(voucherUpTo(4, 119)), chain.ErrWrongAmount},
		{"a wei too much", instead(voucherUpTo(4, 121)), chain.ErrWrongAmount},
		{"only the last round's price", instead(voucherUpTo(4, 110)), chain.ErrWrongAmount},
		{"a round not computed", instead(voucherUpTo(6, 140)), chain.ErrUnknownRound},
		{"an old voucher", instead(voucherUpTo(1, 90)), chain.ErrUnknownRound},
		{"a forgotten round", func(p *chain.Payee, _ *chain.Voucher) { p.Debts = nil }, chain.ErrUnknownRound},
		{"another channel", func(_ *chain.Payee, v *chain.Voucher) { v.Channel[0]++ }, chain.ErrOtherChannel},
		{"a bad signature", func(_ *chain.Payee, v *chain.Voucher) { v.Signature[0]++ }, chain.ErrBadSignature},
		{"an undone top-up", func(p *chain.Payee, _ *chain.Voucher) { p.Funding.Deposit = chain.NewWei(119) }, chain.ErrOverDeposit},
		{"a blank one before the first", func(p *chain.Payee, v *chain.Voucher) {
			p.Last, p.Funding.Claimed, *v = chain.Payment{}, chain.Wei{}, chain.Voucher{}
		}, chain.ErrOtherChannel},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, v := owedPayee(), voucherUpTo(4, 120)
			c.fault(p, &v)
			if payment, err := p.Accept(v, longBefore, checkStandIn); !errors.Is(err, c.want) || payment != (chain.Payment{}) {
				t.Errorf("got %+v, %v; want %v", payment, err, c.want)
			}
		})
	}
}

func TestPayeeWorksOnlyWithinTheWindowAndTheDeposit(t *testing.T) {
	for _, c := range []struct {
		name      string
		session   [32]byte
		window    int
		allowance uint64
		want      error
	}{
		{"room in the window", thisSession, 4, 70, nil},
		{"a full window", thisSession, 3, 0, chain.ErrWindowFull},
		{"a new session with old debts", otherSession, 16, 0, chain.ErrInDebt},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got, err := owedPayee().Allowance(c.session, c.window, longBefore); !errors.Is(err, c.want) || got != chain.NewWei(c.allowance) {
				t.Errorf("got %v, %v; want %d wei, %v", got, err, c.allowance, c.want)
			}
		})
	}
}

func TestPayeeStopsWhereItCouldNotClaim(t *testing.T) {
	left := func(d time.Duration) func(*chain.Payee) {
		return func(p *chain.Payee) { p.Funding.Expiry = longBefore.Add(d) }
	}
	for _, c := range []struct {
		name         string
		change       func(*chain.Payee)
		work, accept error
	}{
		{"over three margins left", left(3*time.Hour + time.Second), nil, nil},
		{"three margins left", left(3 * time.Hour), chain.ErrExpiring, nil},
		{"over two margins left", left(2*time.Hour + time.Second), chain.ErrExpiring, nil},
		{"two margins left", left(2 * time.Hour), chain.ErrExpiring, chain.ErrExpiring},
		{"never opened", func(p *chain.Payee) { p.Funding = chain.Funding{} }, chain.ErrNotOpen, chain.ErrNotOpen},
		{"closed", func(p *chain.Payee) { p.Funding.Status = chain.Closed }, chain.ErrNotOpen, chain.ErrNotOpen},
		{"a close on its way", func(p *chain.Payee) { p.Closing = true }, chain.ErrNotOpen, chain.ErrNotOpen},
		{"an old backup", func(p *chain.Payee) { p.Funding.Claimed = chain.NewWei(101) }, chain.ErrNotOpen, chain.ErrNotOpen},
	} {
		t.Run(c.name, func(t *testing.T) {
			p := owedPayee()
			c.change(p)
			if _, err := p.Allowance(thisSession, 4, longBefore); !errors.Is(err, c.work) {
				t.Errorf("Allowance: got %v, want %v", err, c.work)
			}
			if _, err := p.Accept(voucherUpTo(4, 120), longBefore, checkStandIn); !errors.Is(err, c.accept) {
				t.Errorf("Accept: got %v, want %v", err, c.accept)
			}
			if due := p.Due(longBefore); due != (c.accept != nil) {
				t.Errorf("Due is %t, though Accept gives %v", due, c.accept)
			}
		})
	}
}
