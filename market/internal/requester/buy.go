package requester

import (
	"context"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// buy has the executor run a task, and pays for it round by round.
func (p *purchase) buy(ctx context.Context, t task) error {
	began := time.Now()
	if err := p.assign(ctx, t); err != nil {
		return err
	}
	var (
		ch       = p.channel.Outgoing
		unpaid   = newTab(ch, began)
		roundDue = time.Now().Add(p.firstRoundLimit())
		lap      = firstLap()
		keyDue   time.Time
		halts    int
		bill     *protocol.Bill // for the next round
	)
	defer unpaid.clock() // toward a round that may yet be shown on a new stream
	for unpaid.lastKeys().Left() > 0 || ch.Payer.Unopened != nil {
		deadline, late := roundDue, "passed its own time limit for a round"
		if ch.Payer.Unopened != nil {
			deadline, late = keyDue, "took a voucher and gave no key"
		}
		m, err := p.line.Receive(ctx, deadline, late)
		if err != nil {
			return err
		}
		switch m := m.(type) {
		case protocol.Round:
			err, halts, bill = p.till.admit(unpaid, shown{m, bill}), 0, nil
			lap.add(m)
			// A key travels behind the rounds that were sent before it, but each holds it up only for its length.
			keyDue = time.Now().Add(min(line.AnswerLimit, time.Until(keyDue)+line.TimeToSend(len(m.Ciphertext))))
		case protocol.Bill:
			if bill != nil {
				return line.Cheated.For(line.OutOfTurn(m))
			}
			bill = &m
			continue
		case protocol.Key:
			err = p.takeKey(m.Key)
		case protocol.Halt:
			if halts++; halts > maxHalts || ch.Payer.Unopened != nil {
				return line.Cheated.For(line.OutOfTurn(m))
			}
			err = p.renew(ctx, chain.WeiFromBig(m.Rate))
			lap = firstLap()
		default:
			err = line.Cheated.For(line.OutOfTurn(m))
		}
		if err == nil && len(unpaid.rounds) > 0 && ch.Payer.Unopened == nil {
			err = p.pay(ctx, unpaid, &lap)
			keyDue = time.Now().Add(line.AnswerLimit)
		}
		if roundDue = time.Now().Add(p.roundLimit()); err != nil {
			return err
		}
	}
	return nil
}

func (p *purchase) roundLimit() time.Duration {
	return min(p.offer.RoundTimeout, line.MaxRoundTimeout) + line.AnswerLimit
}

// firstRoundLimit also allows for compiling and loading.
func (p *purchase) firstRoundLimit() time.Duration { return line.CompileLimit + 2*p.roundLimit() }

// resize sets the size of the rounds from a cycle on, and the most that the
// executor can take itself to have been asked for.
func (p *purchase) resize(from uint64) {
	size, exact := p.pace.size, p.claim.careful
	if exact {
		size = 1
	}
	if p.spec.options.Check > 0 && !p.spec.pure() && !p.pace.fixed {
		size = min(size, max(p.firstRound(), from/sampledRounds))
	}
	if side := p.ledger.side; side != nil && !p.spec.pure() {
		size, exact = side.toGoal(from, size), true
	}
	if p.size, p.largest = size, max(p.largest, size); exact {
		p.largest = size
	}
	p.channel.Audit.Round = p.largest
}

// pay sends a voucher, and with it the size of the next rounds.
func (p *purchase) pay(ctx context.Context, unpaid *tab, l *lap) error {
	before, from := p.size, p.channel.Position
	for _, round := range unpaid.rounds {
		from += round.Done
	}
	p.steer(l)
	p.resize(from)
	if err := p.till.pay(unpaid); err != nil {
		return err
	}
	if !p.terms.Deal.Timed {
		l.began = time.Now() // only this gives the executor cause to go on
	}
	m := payment(p.channel.Payer.Unopened)
	if p.size != before {
		m.Round = p.size
	}
	return p.line.Send(ctx, m)
}

func payment(v *chain.Voucher) protocol.Payment {
	return protocol.Payment{Amount: v.Amount.Big(), KeyHash: v.KeyHash, Signature: v.Signature}
}

func (p *purchase) takeKey(key chain.Key) error {
	ch := p.channel.Outgoing
	if err := ch.open(key); err != nil {
		return line.Cheated.For(err)
	}
	for _, round := range ch.Rounds {
		p.bought.Add(round.Billed())
	}
	p.work = p.work.Add(ch.Audit.Last)
	before, last := p.ledger.view().emitted, ch.Rounds[len(ch.Rounds)-1]
	err := p.ledger.absorb(ch)
	if !p.spec.pure() {
		p.pace.emitted(ch.Position-p.position, p.ledger.view().emitted-before)
	}
	if p.position = ch.Position; err != nil {
		return err
	}
	return p.judgePause(last)
}
