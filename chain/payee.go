package chain

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/internal/gwei"
)

// Why a payee refuses. See also [ErrOverDeposit].
var (
	ErrNotOpen      = errors.New("the channel is not open")
	ErrExpiring     = errors.New("the channel is too near its expiry")
	ErrWindowFull   = errors.New("a whole window of rounds is unpaid")
	ErrInDebt       = errors.New("rounds of an earlier session are unpaid")
	ErrOtherChannel = errors.New("the voucher is for another channel")
	ErrUnknownRound = errors.New("the voucher names no unpaid round")
	ErrWrongAmount  = errors.New("the voucher is for the wrong amount")
)

// A Debt is a round that has been computed and not paid for.
type Debt struct {
	Session [32]byte
	Price   Wei
	Key     Key
}

// A Payment is a voucher with the key that lets its payee claim it.
type Payment struct {
	Voucher Voucher
	Key     Key
}

// Payee is the executor's rule for one channel: release a key only for a
// voucher that names its hash, that the contract would accept, and that adds
// the price of every round that the key newly opens.
//
// It does no I/O, and the time is an input: always the chain's time.
type Payee struct {
	Channel Channel
	Funding Funding       // as confirmed at depth
	Margin  time.Duration // how long a claim may take to be included
	Last    Payment       // the last one stored; zero before the first
	Debts   []Debt        // oldest first

	// Closing must be set, and stored, before a close or release is sent.
	// Funding shows the channel open until that is confirmed, and a voucher
	// accepted in the meantime could never be claimed.
	Closing bool
}

// Owed returns the price of the unpaid rounds.
func (p *Payee) Owed() (sum Wei) {
	for _, debt := range p.Debts {
		sum = sum.Add(debt.Price)
	}
	return sum
}

// Allowance returns the most that the session's next round may cost, or why
// no round may start now. Work stops one margin before vouchers are refused,
// so that a round that starts can still be paid for.
func (p *Payee) Allowance(session [32]byte, window int, now time.Time) (Wei, error) {
	if err := p.claimable(now, 3*p.Margin); err != nil {
		return Wei{}, err
	}
	if len(p.Debts) > 0 && p.Debts[0].Session != session {
		return Wei{}, ErrInDebt
	}
	if len(p.Debts) >= window {
		return Wei{}, ErrWindowFull
	}
	return p.Funding.Deposit.Sub(p.Last.Voucher.Amount).Sub(p.Owed()), nil
}

// Computed records a round. Its receipt may be sent at once: a payee that
// crashes and forgets the round can never be paid for it, and harms nobody.
func (p *Payee) Computed(debt Debt) { p.Debts = append(p.Debts, debt) }

// Accept checks a voucher, and changes nothing. The payment must be stored,
// and then passed to [Payee.Stored], before its key is sent. check is
// [Domain.Check].
func (p *Payee) Accept(v Voucher, now time.Time, check func(Voucher, common.Address) error) (Payment, error) {
	if v == p.Last.Voucher && v != (Voucher{}) {
		return p.Last, nil // its key was lost on the way
	}
	if err := p.claimable(now, 2*p.Margin); err != nil {
		return Payment{}, err
	}
	if v.Channel != p.Channel.ID() {
		return Payment{}, ErrOtherChannel
	}
	due := p.Last.Voucher.Amount
	for _, debt := range p.Debts {
		due = due.Add(debt.Price)
		if debt.Key.Hash() != v.KeyHash {
			continue
		}
		if v.Amount != due {
			return Payment{}, fmt.Errorf("%w: %s where %s is due", ErrWrongAmount, gwei.Exact(v.Amount), gwei.Exact(due))
		}
		if p.Funding.Deposit.Less(due) {
			return Payment{}, ErrOverDeposit
		}
		if err := check(v, p.Channel.Payer); err != nil {
			return Payment{}, err
		}
		return Payment{Voucher: v, Key: debt.Key}, nil
	}
	return Payment{}, ErrUnknownRound
}

// Stored records that an accepted payment is on disk, and returns how many of
// the oldest debts it cleared.
func (p *Payee) Stored(payment Payment) (cleared int) {
	cleared = 1 + slices.IndexFunc(p.Debts, func(d Debt) bool { return d.Key == payment.Key })
	p.Last, p.Debts = payment, p.Debts[cleared:]
	return cleared
}

// Due reports whether the channel takes no more vouchers, and must be closed
// now if the claim is to be included a margin before expiry.
func (p *Payee) Due(now time.Time) bool { return p.claimable(now, 2*p.Margin) != nil }

func (p *Payee) claimable(now time.Time, lead time.Duration) error {
	// More claimed than accepted means that the store was put back from a
	// backup: new vouchers would only repeat what has been paid out.
	if p.Closing || p.Funding.Status != Open || p.Last.Voucher.Amount.Less(p.Funding.Claimed) {
		return ErrNotOpen
	}
	if !now.Add(lead).Before(p.Funding.Expiry) {
		return ErrExpiring
	}
	return nil
}
