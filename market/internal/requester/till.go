package requester

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// A till is the one door through which a job's money leaves. A round is paid
// for only from a tab, which it enters only by [till.admit], and a transaction
// is sent only by [till.transact]. What they count is in the book, for each
// channel and job, so it makes no difference which session or process asks.
type till struct {
	spec   spec
	chain  Chain
	wallet Wallet
	key    *ecdsa.PrivateKey
	book   Book
	ledger *ledger

	margin, lifetime time.Duration
}

// judgeCounter says why the job may not take a counter to its first proposal.
// ch is the channel that it would use, or nil for a new one.
func (t *till) judgeCounter(ctx context.Context, ch *held, offer protocol.Offer, first, counter protocol.Deal) error {
	var audit tariff.Audit
	if ch != nil {
		audit = ch.Audit
	}
	var forGas chain.Wei
	if offer.Price.Sign() > 0 {
		gas, err := t.chain.ClaimCost(ctx)
		if err != nil {
			return err
		}
		forGas = audit.ForGas(gas)
	}
	if err := cmp.Or(tariff.JudgeCounter(first, counter, forGas), t.ledger.view().purse.AllowsRate(chain.WeiFromBig(counter.Rate))); err != nil {
		return line.Declined.For(err)
	}
	return nil
}

// A tab is a channel's rounds that have been admitted and not yet paid for.
type tab struct {
	channel *Outgoing
	keys    enclave.Session // as of the last of them
	rounds  []enclave.Round
	billed  []uint64 // the cycles of each
	clocked time.Time
}

// newTab also starts the clock by which the executor earns its price for time.
func newTab(ch *Outgoing) *tab { return &tab{channel: ch, keys: ch.Keys, clocked: time.Now()} }

func (b *tab) clock() {
	now := time.Now()
	b.channel.Audit, b.clocked = b.channel.Audit.Waited(now.Sub(b.clocked)), now
}

// admit puts a round on a tab if its receipt, size, place in the window and price are right.
func (t *till) admit(b *tab, m protocol.Round) error {
	ch, round, keys := b.channel, enclave.Round(m), b.keys
	b.clock()
	billed := append(b.billed, round.Billed())
	_, audited := ch.Audit.Charge(ch.Rate, billed)
	if errors.Is(audited, tariff.ErrTooMuch) {
		return line.Cheated.For(audited)
	}
	if err := keys.Verify(ch.Terms, round); err != nil {
		return line.Cheated.Errorf("sent a bad receipt: %w", err)
	}
	// The job may have been resumed with a lower limit than the session had. Its budget is for pay to judge.
	if err := cmp.Or(audited, tariff.Purse{MaxRate: t.spec.options.MaxRate}.AllowsRate(ch.Rate)); err != nil {
		return line.Declined.For(err)
	}
	b.keys, b.rounds, b.billed = keys, append(b.rounds, round), billed
	return nil
}

// pay makes the one voucher for a tab, if the budget allows, and stores it
// with its rounds. Only then may it be sent.
func (t *till) pay(b *tab) error {
	ch, bills := b.channel, make([]chain.Bill, len(b.rounds))
	for i, round := range b.rounds {
		bills[i] = chain.Bill{Session: b.keys.ID(), Number: round.Number, Price: ch.Rate.Mul(round.Billed()), KeyHash: round.KeyHash}
	}
	audit, auditErr := ch.Audit.Charge(ch.Rate, b.billed)
	payer, err := ch.Payer.Pay(bills, ch.Funding.Deposit, func(id chain.ChannelID, amount chain.Wei, keyHash [32]byte) (chain.Voucher, error) {
		return t.chain.Domain().Sign(t.key, id, amount, keyHash)
	})
	if err := cmp.Or(auditErr, err); err != nil {
		return line.Cheated.Errorf("sent rounds that cannot be paid for: %w", err)
	}
	next := *ch
	next.Payer, next.Audit, next.Keys, next.Rounds = payer, audit, b.keys, b.rounds
	if err := t.ledger.spend(&next, payer.Signed().Sub(payer.Opened)); err != nil {
		return err
	}
	*ch, b.rounds, b.billed = next, nil, nil
	return nil
}

// transact sends a transaction for a channel, if the job's bound on gas allows.
// The channel is stored first: without its salt a deposit could never be refunded.
func (t *till) transact(ctx context.Context, ch *Outgoing, doing string, send func() error) error {
	cost, err := t.chain.ClaimCost(ctx) // about what each of the contract's calls costs
	if err != nil {
		return err
	}
	ch.Job, ch.Base = t.spec.id, ch.baseFor(t.spec.id) // the book charges the gas to the channel's job
	if err := t.ledger.transact(ch, cost, t.spec.lanes); err != nil {
		return err
	}
	if err := send(); err != nil {
		return fmt.Errorf("%s: %w", doing, err)
	}
	return nil
}
