// Package payout sends an executor's earnings on to another address.
package payout

import (
	"context"
	"crypto/ecdsa"
	"errors"
	"log/slog"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/internal/store"
)

// spareClaims is how many claims, beyond those of open channels, stay paid for
// when gas is so dear that the reserve would not cover them.
const spareClaims = 20

// A Forwarder pays out one book's earnings. Only one may work on a book at a time.
type Forwarder struct {
	To      common.Address
	Least   chain.Wei // that is worth a transfer
	Reserve chain.Wei // stays in the wallet for gas

	Chain *chain.Client
	Key   *ecdsa.PrivateKey
	Book  *store.Book
	Log   *slog.Logger
}

// Forward finishes any transfer that an earlier run began, and then sends what
// is due. All that it ever sends is at most what the book has claimed.
func (f *Forwarder) Forward(ctx context.Context) (sent chain.Wei, err error) {
	sender := chain.NewSender(f.Chain, f.Key, f.Book, f.Log)
	// With the journal empty, the balance is no longer spoken for, and the new
	// transfer cannot be taken for an earlier one of the same amount.
	if err := sender.Flush(ctx); err != nil {
		return chain.Wei{}, err
	}
	due, err := f.due(ctx, sender.Address())
	if err != nil || due.IsZero() || due.Less(f.Least) {
		return chain.Wei{}, err
	}
	journal := f.Book.Payout(due)
	err = chain.NewSender(f.Chain, f.Key, journal, f.Log).Transfer(ctx, f.To, due)
	if errors.Is(err, chain.ErrReverted) || errors.Is(err, chain.ErrCancelled) {
		err = errors.Join(err, journal.Reverted())
	}
	if err != nil {
		return chain.Wei{}, err
	}
	return due, nil
}

func (f *Forwarder) due(ctx context.Context, wallet common.Address) (chain.Wei, error) {
	claimed, _, earningsErr := f.Book.Earnings()
	paid, paidErr := f.Book.PaidOut()
	open, openErr := f.Book.Uncollected()
	owed := claimed.Sub(paid)
	if err := errors.Join(earningsErr, paidErr, openErr); err != nil || owed.IsZero() || owed.Less(f.Least) {
		return chain.Wei{}, err
	}
	balance, err := f.Chain.Balance(ctx, wallet)
	if err != nil {
		return chain.Wei{}, err
	}
	cost, err := f.Chain.ClaimCost(ctx)
	return owed.Min(balance.Sub(f.kept(len(open), cost))), err
}

// kept returns what stays in the wallet. A claim costs more than a transfer,
// so one more covers the transfer's own gas.
func (f *Forwarder) kept(open int, claimCost chain.Wei) chain.Wei {
	return f.Reserve.Max(claimCost.Mul(uint64(open + spareClaims))).Add(claimCost)
}

// Missing returns how much more must be claimed before a payout is due, when so
// much is claimed and not sent on, and so many channels are open.
func (f *Forwarder) Missing(owed chain.Wei, open int, balance, claimCost chain.Wei) chain.Wei {
	return f.Least.Sub(owed).Max(f.Least.Add(f.kept(open, claimCost)).Sub(balance))
}
