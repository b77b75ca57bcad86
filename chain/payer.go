package chain

import "errors"

// Why a payer refuses.
var (
	ErrUnopened     = errors.New("a voucher on this channel is still unopened")
	ErrOtherSession = errors.New("the round belongs to another session")
	ErrGap          = errors.New("the rounds do not follow on from the last one paid")
	ErrWrongKey     = errors.New("the key does not open the voucher")
	ErrOverDeposit  = errors.New("the amount is more than the channel's deposit")
)

// A Bill is what one verified round costs.
type Bill struct {
	Session [32]byte
	Number  uint64
	Price   Wei
	KeyHash [32]byte
}

// A Signer signs vouchers with the payer's key.
type Signer func(id ChannelID, amount Wei, keyHash [32]byte) (Voucher, error)

// Payer is the requester's rule for one channel: sign only the highest amount
// whose key is held, plus the price of a gap-free run of one session's rounds.
//
// It does no I/O and reads no clock. Each step returns the next state and
// says what must be stored before what is sent.
type Payer struct {
	Channel  ChannelID
	Opened   Wei      // the highest amount whose key is held
	Unopened *Voucher // the one voucher whose key is not held, or nil
	Session  [32]byte // the session being paid
	Paid     uint64   // the number of its last round that a voucher covers
}

// Signed returns the most that the payee can claim.
func (p Payer) Signed() Wei {
	if p.Unopened != nil {
		return p.Unopened.Amount
	}
	return p.Opened
}

// Begin turns to a session that was never begun before, once the last one's
// debts are paid. The next state, and the session's secret, must be stored
// before the executor is given work.
func (p Payer) Begin(session [32]byte) (Payer, error) {
	if p.Unopened != nil {
		return p, ErrUnopened
	}
	p.Session, p.Paid = session, 0
	return p, nil
}

// Pay signs one voucher for a run of verified rounds. The next state and the
// rounds must be stored before next.Unopened is sent; from then on only those
// same bytes may be sent, until [Payer.Open].
func (p Payer) Pay(run []Bill, deposit Wei, sign Signer) (next Payer, err error) {
	if p.Unopened != nil {
		return p, ErrUnopened
	}
	if len(run) == 0 {
		return p, ErrGap
	}
	next, amount := p, p.Opened
	for _, bill := range run {
		if bill.Session != p.Session {
			return p, ErrOtherSession
		}
		if bill.Number != next.Paid+1 {
			return p, ErrGap
		}
		next.Paid, amount = bill.Number, amount.Add(bill.Price)
	}
	if deposit.Less(amount) {
		return p, ErrOverDeposit
	}
	voucher, err := sign(p.Channel, amount, run[len(run)-1].KeyHash)
	if err != nil {
		return p, err
	}
	next.Unopened = &voucher
	return next, nil
}

// Open takes the key of the unopened voucher, from the payee or the chain.
// Nothing waits on storing the next state: if it is lost, the payee either
// shows the key again or can be paid only by publishing it.
func (p Payer) Open(key Key) (Payer, error) {
	if p.Unopened == nil || key.Hash() != p.Unopened.KeyHash {
		return p, ErrWrongKey
	}
	p.Opened, p.Unopened = p.Unopened.Amount, nil
	return p, nil
}

// Void forgets the unopened voucher if the confirmed chain shows that it has
// cost nothing and never can, and reports whether it did.
func (p Payer) Void(f Funding) (Payer, bool) {
	if p.Unopened == nil || f.Status != Closed || p.Opened.Less(f.Claimed) {
		return p, false
	}
	// The session ends too: later rounds would follow on from some never read.
	return Payer{Channel: p.Channel, Opened: p.Opened}, true
}
