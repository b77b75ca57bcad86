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

// judgeDeal says why the job may not take a deal: its first proposal, or a
// counter to that. ch is the channel that it would use, or nil for a new one.
func (t *till) judgeDeal(ctx context.Context, ch *held, offer protocol.Offer, first, deal protocol.Deal) error {
	gas, err := t.chain.ClaimCost(ctx)
	if err != nil {
		return err
	}
	var forGas chain.Wei
	if offer.Price.Sign() > 0 && first.Extras == nil {
		if forGas = (tariff.Audit{}).ForGas(gas); ch != nil {
			forGas = ch.Audit.ForGas(gas)
		}
	}
	purse := t.ledger.view().purse
	if err := cmp.Or(tariff.JudgeCounter(first, deal, forGas), purse.AllowsDeal(chain.WeiFromBig(deal.Rate), tariff.FeeOf(deal), gas)); err != nil {
		return line.Declined.For(err)
	}
	return nil
}

// A shown round is one that an executor wants paid for.
type shown struct {
	protocol.Round
	bill *protocol.Bill // that came before it, if any
}

// A tab is a channel's rounds that have been admitted and not yet paid for.
type tab struct {
	channel *Outgoing
	rounds  []enclave.Round
	items   []tariff.Item     // one for each round
	keys    []enclave.Session // as of each
	largest uint64            // that a round might be when they came
	clocked time.Time
}

// newTab begins a tab for an executor that has been waited on since the given
// time, and so has earned its price since then.
func newTab(ch *Outgoing, since time.Time) *tab {
	return &tab{channel: ch, clocked: since}
}

// lastKeys returns the session as of the last round admitted.
func (b *tab) lastKeys() enclave.Session {
	if len(b.keys) == 0 {
		return b.channel.Keys
	}
	return b.keys[len(b.keys)-1]
}

func (b *tab) clock() {
	now := time.Now()
	b.channel.Audit, b.clocked = b.channel.Audit.Waited(now.Sub(b.clocked)), now
}

// admit puts a round on a tab if its receipt, size, place in the window and price are right.
func (t *till) admit(b *tab, m shown) error {
	ch, round, keys := b.channel, enclave.Round(m.Round), b.lastKeys()
	b.clock()
	if sizeOf(b.rounds) > line.MaxUnpaidBytes {
		return line.Cheated.Errorf("sent more unpaid rounds than an executor may keep")
	}
	item := tariff.Item{Cycles: round.Billed()}
	if len(b.items) == 0 {
		item.Fee = ch.feeDue(ch.Audit.Fee)
	}
	if m.bill != nil {
		item.Time = chain.WeiFromBig(m.bill.Price).Sub(item.Price(ch.Rate))
	}
	items := append(b.items, item)
	_, audited := ch.Audit.Charge(ch.Rate, items)
	if errors.Is(audited, tariff.ErrTooMuch) {
		return line.Cheated.For(audited)
	}
	if err := keys.Verify(ch.Terms, round); err != nil {
		return line.Cheated.Errorf("sent a bad receipt: %w", err)
	}
	// The job may have been resumed with a lower limit than the session had. Its budget is for pay to judge.
	if err := cmp.Or(audited, tariff.Purse{MaxRate: t.spec.options.MaxRate}.AllowsRate(item.EachAt(ch.Rate))); err != nil {
		return line.Declined.For(err)
	}
	b.keys, b.rounds, b.items, b.largest = append(b.keys, keys), append(b.rounds, round), items, ch.Audit.Round
	return nil
}

func sizeOf(rounds []enclave.Round) (bytes int) {
	for _, round := range rounds {
		bytes += len(round.Ciphertext)
	}
	return bytes
}

// pay makes a voucher for as many of a tab's rounds as one may cover and the
// budget allows, and stores it with them. Only then may it be sent.
func (t *till) pay(b *tab) error {
	ch := b.channel
	n := ch.Audit.AtOnce(ch.Rate, b.items, time.Now())
	n = max(1, tariff.Within(t.ledger.view().purse.Left(), ch.Rate, b.items[:n])) // spend says if not even one
	bills := make([]chain.Bill, n)
	for i, round := range b.rounds[:n] {
		bills[i] = chain.Bill{Session: ch.Keys.ID(), Number: round.Number, Price: b.items[i].Price(ch.Rate), KeyHash: round.KeyHash}
	}
	admitted := ch.Audit
	admitted.Round = b.largest // the next rounds may be asked to be smaller
	audit, auditErr := admitted.Charge(ch.Rate, b.items[:n])
	audit.Round = ch.Audit.Round
	payer, err := ch.Payer.Pay(bills, ch.Funding.Deposit, func(id chain.ChannelID, amount chain.Wei, keyHash [32]byte) (chain.Voucher, error) {
		return t.chain.Domain().Sign(t.key, id, amount, keyHash)
	})
	if err := cmp.Or(auditErr, err); err != nil {
		return line.Cheated.Errorf("sent rounds that cannot be paid for: %w", err)
	}
	next := *ch
	next.Payer, next.Audit, next.Keys, next.Rounds = payer, audit, b.keys[n-1], b.rounds[:n:n]
	if err := t.ledger.spend(&next, payer.Signed().Sub(payer.Opened)); err != nil {
		return err
	}
	*ch, b.items, b.keys = next, b.items[n:], b.keys[n:]
	b.rounds = append([]enclave.Round(nil), b.rounds[n:]...) // so that it keeps no paid round in memory
	return nil
}

// transact sends a transaction for a channel, if the job's bound on gas allows it and
// the fee that it leads to. The channel is stored first: without its salt a deposit could never be refunded.
func (t *till) transact(ctx context.Context, ch *Outgoing, fee chain.Wei, doing string, send func() error) error {
	cost, err := t.chain.ClaimCost(ctx) // about what each of the contract's calls costs
	if err != nil {
		return err
	}
	ch.Job, ch.Base = t.spec.id, ch.baseFor(t.spec.id) // the book charges the gas to the channel's job
	if err := t.ledger.transact(ch, cost.Add(fee), t.spec.executors()); err != nil {
		return err
	}
	if err := send(); err != nil {
		return fmt.Errorf("%s: %w", doing, err)
	}
	return nil
}
