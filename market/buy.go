package market

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/protocol"
)

// A tab is the rounds that have been verified and not yet paid for.
type tab struct {
	keys   enclave.Session // as of the last of them
	rounds []enclave.Round
}

func (t *tab) verify(terms [32]byte, m protocol.Round) error {
	if err := t.keys.Verify(terms, enclave.Round(m)); err != nil {
		return fault{cheated, fmt.Errorf("sent a bad receipt: %w", err)}
	}
	t.rounds = append(t.rounds, enclave.Round(m))
	return nil
}

// sign makes the one voucher for a tab, and stores it with its rounds. Only
// then may it be sent.
func (r *run) sign(ch *Outgoing, t *tab) error {
	bills := make([]chain.Bill, len(t.rounds))
	for i, round := range t.rounds {
		bills[i] = chain.Bill{Session: t.keys.ID(), Number: round.Number, Price: ch.Rate.Mul(round.Billed()), KeyHash: round.KeyHash}
	}
	payer, err := ch.Payer.Pay(bills, ch.Funding.Deposit, func(id chain.ChannelID, amount chain.Wei, keyHash [32]byte) (chain.Voucher, error) {
		return r.Chain.Domain().Sign(r.Key, id, amount, keyHash)
	})
	if err != nil {
		return fault{cheated, fmt.Errorf("sent rounds that cannot be paid for: %w", err)}
	}
	next := *ch
	next.Payer, next.Keys, next.Rounds = payer, t.keys, t.rounds
	if err := r.spend(&next, payer.Signed().Sub(payer.Opened)); err != nil {
		return err
	}
	*ch, t.rounds = next, nil
	return nil
}

func payment(v *chain.Voucher, round uint64) protocol.Payment {
	return protocol.Payment{Amount: v.Amount.Big(), KeyHash: v.KeyHash, Signature: v.Signature, Round: round}
}

// buy has the executor run a task, and pays for it round by round.
func (p *purchase) buy(ctx context.Context, task enclave.Task) error {
	if err := p.assign(ctx, task); err != nil {
		return err
	}
	var (
		ch        = p.ch
		unpaid    = tab{keys: ch.Keys}
		roundTime = min(p.Offer.RoundTimeout, MaxRoundTimeout) + answerLimit
		keyDue    time.Time
		roundDue  = time.Now().Add(compileLimit + 2*roundTime) // the first must also compile and load
		timed     = time.Now()
		size      = p.pace.size
		halts     int
	)
	for unpaid.keys.Left() > 0 || ch.Payer.Unopened != nil {
		deadline, late := roundDue, "passed its own time limit for a round"
		if ch.Payer.Unopened != nil {
			deadline, late = keyDue, "took a voucher and gave no key"
		}
		m, err := p.line.receive(ctx, deadline, late)
		if err != nil {
			return err
		}
		switch m := m.(type) {
		case protocol.Round:
			err, halts = p.takeRound(&unpaid, m), 0
		case protocol.Key:
			err = p.takeKey(m.Key)
		case protocol.Halt:
			if halts++; halts > maxHalts || ch.Payer.Unopened != nil {
				return fault{cheated, outOfTurn(m)}
			}
			err, timed = p.renew(ctx, chain.WeiFromBig(m.Rate)), time.Now()
		default:
			err = fault{cheated, outOfTurn(m)}
		}
		if err != nil {
			return err
		}
		now := time.Now()
		roundDue = now.Add(roundTime)
		if len(unpaid.rounds) == 0 || ch.Payer.Unopened != nil {
			continue
		}
		p.steer(unpaid.rounds, now.Sub(timed))
		if err := p.sign(ch, &unpaid); err != nil {
			return err
		}
		var resize uint64
		if p.pace.size != size && !p.careful {
			size, resize = p.pace.size, p.pace.size
		}
		if err := p.line.send(ctx, payment(ch.Payer.Unopened, resize)); err != nil {
			return err
		}
		timed = time.Now()
		keyDue = timed.Add(answerLimit)
	}
	return nil
}

// assign seals a task and sends it, once the book can follow its receipts.
func (p *purchase) assign(ctx context.Context, task enclave.Task) error {
	sealed, err := p.ch.Keys.Seal(task)
	if err != nil {
		return err
	}
	p.mu.Lock()
	p.ch.Position, p.position = p.claim.First, p.claim.First
	p.job.Progress.Session = p.ch.Keys.ID()
	p.stageLocked(p.ch)
	err = p.flushLocked()
	p.mu.Unlock()
	if err != nil {
		return err
	}
	size := p.pace.size
	if p.careful {
		size = 1
	}
	return p.line.send(ctx, protocol.Task{Round: size, Sealed: sealed})
}

func (p *purchase) takeRound(unpaid *tab, m protocol.Round) error {
	if len(unpaid.rounds) >= int(p.terms.Deal.Window) || m.Done > p.pace.largest {
		return fault{cheated, errors.New("ran more than the window or the round size allows")}
	}
	if err := unpaid.verify(p.ch.Terms, m); err != nil {
		return err
	}
	if !p.audit.bill(p.ch.Rate, enclave.Round(m).Billed(), time.Now()) {
		return fault{declined, errors.New("charges far more than its advertised price")}
	}
	return nil
}

func (p *purchase) takeKey(key chain.Key) error {
	if err := p.ch.open(key); err != nil {
		return fault{cheated, err}
	}
	for _, round := range p.ch.Rounds {
		p.bought, p.paid = p.bought+round.Billed(), p.paid.Add(p.ch.Rate.Mul(round.Billed()))
	}
	before := p.emitted()
	err := p.absorb(p.ch)
	p.pace.emitted(p.ch.Position-p.position, p.emitted()-before)
	p.position = p.ch.Position
	return err
}

func (p *purchase) steer(rounds []enclave.Round, elapsed time.Duration) {
	var cycles uint64
	for _, round := range rounds {
		cycles += round.Done
	}
	if p.terms.Deal.Window == 1 || elapsed < 2*p.RTT {
		elapsed -= p.RTT // the executor spent that waiting for us
	}
	p.pace.observe(len(rounds), cycles, elapsed)
}

// renew answers a halt: with a new rate if that is fair, and with more money
// or time in the channel if it needs them.
func (p *purchase) renew(ctx context.Context, rate chain.Wei) error {
	if rate.IsZero() || p.ch.Rate.Less(rate) && !p.audit.allowsRise(rate, time.Now()) {
		return fault{declined, fmt.Errorf("asked %s a cycle, which is more than its advertised price comes to", rate)}
	}
	p.mu.Lock()
	err := p.job.Options.allowsRate(rate, p.spent)
	if err != nil && p.job.Options.budgetLeft(p.spent).Less(rate) {
		err = p.budgetErrorLocked()
	} else if err != nil {
		p.setbacks.tooDear = append(p.setbacks.tooDear, p.audit.price)
		err = fault{declined, err}
	}
	p.mu.Unlock()
	if err != nil {
		return err
	}
	p.terms.Deal.Rate = rate.Big()
	return p.fund(ctx, nil)
}
