package market

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"log/slog"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/market/internal/requester"
)

type (
	// A Job is a program to run, with the terms on which it may be bought.
	Job = requester.Job
	// Options bound what a job may buy.
	Options = requester.Options
	// Progress is all that a job has come to.
	Progress = requester.Progress
	// A Span is a range of cycles.
	Span = requester.Span
	// Spans are a set of cycles.
	Spans = requester.Spans
	// Work is what goes into a job, and where its results go.
	Work = requester.Work
	// Checks is what this machine needs to repeat a job's work.
	Checks = requester.Checks
	// A Stint is the work of one executor in a job that is checked.
	Stint = requester.Stint
	// A Sink takes results.
	Sink = requester.Sink
	// An Observer hears how a job goes.
	Observer = requester.Observer
	// An Estimate is what the rest of a job would take.
	Estimate = requester.Estimate
	// A NoExecutorError says why no executor would do.
	NoExecutorError = requester.NoExecutorError
	// A Reason is why one was passed over.
	Reason = requester.Reason
)

type (
	// A PayerBook is a requester's memory.
	PayerBook = requester.Book
	// An Entry is one write to it.
	Entry = requester.Entry
	// A Failure is an item that could not be processed.
	Failure = requester.Failure
	// A Checkpoint is a paused item.
	Checkpoint = requester.Checkpoint
	// A Suspect is an executor that has let a job down lately.
	Suspect = requester.Suspect
	// Outgoing is a channel that this node pays through.
	Outgoing = requester.Outgoing
	// A Settlement is what became of such channels.
	Settlement = requester.Settlement
)

var (
	// ErrBudget means that a job has spent its budget. It can resume with more.
	ErrBudget = requester.ErrBudget
	// ErrNotDeterministic means that a checked program gives other results once it has been restored.
	ErrNotDeterministic = requester.ErrNotDeterministic
	// ErrLocked is how a book refuses what another command holds.
	ErrLocked = requester.ErrLocked
)

// A Requester buys computation. It may run several jobs at once.
type Requester struct {
	Venue
	Key  *ecdsa.PrivateKey // signs vouchers; the Sender's own
	Book PayerBook
	// Own is the executor that shares the Sender's journal, if any. It alone may
	// be paid to the same wallet, and it is tried first.
	Own peer.ID
}

func (q *Requester) inner() *requester.Requester {
	return &requester.Requester{
		Network: requester.Libp2p(q.Host, q.Discovery), Chain: q.Chain, Wallet: q.Sender, Key: q.Key,
		Own: q.Own, Trust: q.Trust, Book: q.Book, Log: cmp.Or(q.Log, slog.New(slog.DiscardHandler)),
		Margin: q.Margin, Lifetime: q.Lifetime, ConfirmTime: q.ConfirmTime,
	}
}

// Run continues a job that the book knows until it is over, and returns the
// last state of a stateful program. It keeps job.Progress up to date, and may
// change work.State. After an error the job can be run again.
func (q *Requester) Run(ctx context.Context, job *Job, work Work, observer Observer) (state []byte, err error) {
	return q.inner().Run(ctx, job, work, observer)
}

// Estimate looks for executors as [Requester.Run] would for the account self, and
// sends them nothing. It needs no Sender, and any Key will do.
func (q *Requester) Estimate(ctx context.Context, job *Job, work Work, self common.Address) (Estimate, error) {
	return q.inner().Estimate(ctx, job, work, self)
}

// Refresh brings the book up to date with the chain. It sends nothing.
func (q *Requester) Refresh(ctx context.Context) error { return q.inner().Refresh(ctx) }

// Settle closes or refunds every channel that can be, and waits for the chain.
func (q *Requester) Settle(ctx context.Context) ([]Settlement, error) { return q.inner().Settle(ctx) }
