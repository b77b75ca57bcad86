package market

import (
	"context"
	"sync"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/cheat"
	"github.com/airtnt/airtnt/market/internal/executor"
)

type (
	// A Policy is what an executor sells, and on what terms.
	Policy = executor.Policy
	// Conduct is how an executor behaves, in a testnet.
	Conduct = executor.Conduct
	// A Status is an executor at one moment.
	Status = executor.Status
	// A Session is one job on an executor.
	Session = executor.Session
	// A Step is something that happened in a session.
	Step = executor.Step
	// A StepKind says what happened.
	StepKind = executor.StepKind
)

type (
	// A PayeeBook is an executor's memory.
	PayeeBook = executor.Book
	// Incoming is a channel that pays this node.
	Incoming = executor.Incoming
	// Unpaid is a round that waits for its voucher.
	Unpaid = executor.Unpaid
)

// The conducts that a testnet can include.
const (
	Honest   = executor.Honest
	Stall    = executor.Stall
	KeepsKey = executor.KeepsKey
)

// The kinds of step.
const (
	Began    = executor.Began
	Computed = executor.Computed
	Paid     = executor.Paid
	Ended    = executor.Ended
)

// MinJobMemory is the least of [Policy.MaxMemory] for each slot, in bytes.
const MinJobMemory = executor.MinJobMemory

// ErrClosing is how a book refuses a payment that a close would miss.
var ErrClosing = executor.ErrClosing

// An Executor sells the time of its enclaves.
type Executor struct {
	Venue
	inner    *executor.Executor
	unlisten func()
}

// Serve starts an enclave, checks that the network would trust it, and takes
// jobs. ctx bounds only the start. The caller must call [Executor.Shutdown].
func Serve(ctx context.Context, venue Venue, policy Policy, book PayeeBook) (*Executor, error) {
	inner, err := executor.Start(ctx, executor.Config{
		Policy: policy, Self: venue.Host.ID(), Chain: venue.Chain, Wallet: venue.Sender, Book: book,
		Margin: venue.Margin, ConfirmTime: venue.ConfirmTime, Log: venue.Log, Trust: venue.Trust.Check, Hooks: cheat.Hooks(policy.Conduct),
		StartEnclave: func(ctx context.Context) (*enclave.Process, error) {
			return enclave.StartNice(ctx, policy.EnclaveCommand, executor.EnclaveEnv(&policy), policy.Nice)
		},
	})
	if err != nil {
		return nil, err
	}
	return &Executor{Venue: venue, inner: inner, unlisten: sync.OnceFunc(inner.Listen(venue.Host))}, nil
}

// Advertise offers the executor to the network. It returns once the offer can
// be found; if ctx ends first, it returns that error and goes on trying.
func (e *Executor) Advertise(ctx context.Context) error {
	return e.Discovery.Advertise(ctx, e.inner.Offer)
}

// Suspend turns away new sessions, telling them why, until it is called with nil.
func (e *Executor) Suspend(why error) { e.inner.Suspend(why) }

// Status returns a snapshot.
func (e *Executor) Status() Status { return e.inner.Status() }

// Pause winds down as [Executor.Shutdown] does, but goes on with any claim that
// fails. Calls of Pause, Unpause and Shutdown must not overlap.
func (e *Executor) Pause(ctx context.Context) error { return e.inner.Pause(ctx, e.Discovery.Withdraw) }

// Unpause takes jobs again. The offer is out once [Executor.Advertise] is called.
func (e *Executor) Unpause() { e.inner.Unpause() }

// Shutdown withdraws the offer, lets the rounds under way be finished and
// paid for, tells requesters to move on, and closes every channel. If ctx ends
// first it stops at once; the book then keeps what is owed for the next start.
func (e *Executor) Shutdown(ctx context.Context) error {
	defer e.unlisten()
	return e.inner.Shutdown(ctx, e.Discovery.Withdraw)
}

// Collect closes every channel in an executor's book, waits for the chain, and
// returns them as they then stand. It is safe while the executor runs: a
// session whose channel is closed ends before another key is given.
func Collect(ctx context.Context, v Venue, book PayeeBook) ([]Incoming, error) {
	return executor.Collector{Chain: v.Chain, Wallet: v.Sender, Book: book, Margin: v.Margin}.CloseAll(ctx)
}
