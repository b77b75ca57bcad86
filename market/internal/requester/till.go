package requester

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/market/internal/tariff"
	"github.com/airtnt/airtnt/protocol"
)

// A till signs a job's vouchers and sends its deposits. Nothing else does.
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
func (t *till) judgeCounter(ctx context.Context, offer protocol.Offer, first, counter protocol.Deal) (err error) {
	var gas chain.Wei
	if offer.Price.Sign() > 0 {
		if gas, err = t.chain.ClaimCost(ctx); err != nil {
			return err
		}
	}
	if err := cmp.Or(tariff.JudgeCounter(first, counter, gas), t.ledger.view().purse.AllowsRate(chain.WeiFromBig(counter.Rate))); err != nil {
		return line.Declined.For(err)
	}
	return nil
}

// A tab is the rounds that have been verified and not yet paid for.
type tab struct {
	keys   enclave.Session // as of the last of them
	rounds []enclave.Round
}

func (b *tab) verify(terms [32]byte, m protocol.Round) error {
	if err := b.keys.Verify(terms, enclave.Round(m)); err != nil {
		return line.Cheated.Errorf("sent a bad receipt: %w", err)
	}
	b.rounds = append(b.rounds, enclave.Round(m))
	return nil
}

// pay makes the one voucher for a tab, and stores it with its rounds. Only
// then may it be sent.
func (t *till) pay(ch *Outgoing, b *tab) error {
	bills := make([]chain.Bill, len(b.rounds))
	for i, round := range b.rounds {
		bills[i] = chain.Bill{Session: b.keys.ID(), Number: round.Number, Price: ch.Rate.Mul(round.Billed()), KeyHash: round.KeyHash}
	}
	payer, err := ch.Payer.Pay(bills, ch.Funding.Deposit, func(id chain.ChannelID, amount chain.Wei, keyHash [32]byte) (chain.Voucher, error) {
		return t.chain.Domain().Sign(t.key, id, amount, keyHash)
	})
	if err != nil {
		return line.Cheated.Errorf("sent rounds that cannot be paid for: %w", err)
	}
	next := *ch
	next.Payer, next.Keys, next.Rounds = payer, b.keys, b.rounds
	if err := t.ledger.spend(&next, payer.Signed().Sub(payer.Opened)); err != nil {
		return err
	}
	*ch, b.rounds = next, nil
	return nil
}
