package market

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// programs are the kinds that every enclave of this version runs.
var programs = []string{string(program.Life), string(program.OCR), string(program.Wasm), string(program.WASI)}

// An Executor sells the time of its enclaves.
type Executor struct {
	Venue
	policy Policy
	book   PayeeBook

	slots    *slots
	modules  moduleCache
	gate     gate
	accounts accounts
	keeper   *keeper
	tally    tally
	ailing   atomic.Bool // something of our own has failed, and the book has not been tried since

	ctx      context.Context // ends every session and enclave
	cancel   context.CancelFunc
	draining chan struct{}

	mu      sync.Mutex
	stopped bool
	streams sync.WaitGroup
}

// Serve starts an enclave, checks that the network would trust it, and takes
// jobs. ctx bounds only the start. The caller must call [Executor.Shutdown].
func Serve(ctx context.Context, venue Venue, policy Policy, book PayeeBook) (*Executor, error) {
	if err := policy.Check(); err != nil {
		return nil, err
	}
	e := &Executor{Venue: venue, policy: policy, book: book, draining: make(chan struct{})}
	e.slots = newSlots(&e.policy)
	if err := e.checkEnclave(ctx); err != nil {
		e.slots.close()
		return nil, err
	}
	e.ctx, e.cancel = context.WithCancel(context.WithoutCancel(ctx))
	e.keeper = startKeeper(e)
	e.Host.SetStreamHandler(protocol.JobProtocol, e.handle)
	return e, nil
}

// Advertise offers the executor to the network. It returns once the offer can
// be found; if ctx ends first, it returns that error and goes on trying.
func (e *Executor) Advertise(ctx context.Context) error { return e.Discovery.Advertise(ctx, e.offer) }

// checkEnclave judges our own quote as a requester would.
func (e *Executor) checkEnclave(ctx context.Context) error {
	process, err := e.slots.take(ctx)
	if err != nil {
		return fmt.Errorf("starting the enclave: %w", err)
	}
	defer e.slots.put(process)
	e.tally.attestation = process.Kind()
	evidence, err := e.policy.Evidence(ctx, process.Kind(), process.Quote(), time.Now())
	if err == nil {
		err = e.Trust.Check(evidence, enclave.ReportData(process.Key()), time.Now())
	}
	if err != nil {
		return fmt.Errorf("requesters on this network would not trust the enclave (%s): %w", process.Kind().Label(), err)
	}
	return nil
}

func (e *Executor) offer() protocol.Offer {
	p := &e.policy
	return protocol.Offer{
		Name: p.Name, Payout: e.Sender.Address(), Programs: programs, Rate: p.Rate.Big(), Price: p.Price.Big(),
		Slots: uint32(p.Slots), FreeSlots: uint32(e.slots.free()), MaxWindow: p.MaxWindow, MaxState: p.MaxState,
		RoundTimeout: p.RoundTimeout, Attestation: string(e.tally.attestation),
	}
}

func (e *Executor) handle(stream network.Stream) {
	e.mu.Lock()
	stopped := e.stopped
	if !stopped {
		e.streams.Add(1)
		defer e.streams.Done()
	}
	e.mu.Unlock()
	pass, admitted := e.gate.admit(stream.Conn(), time.Now())
	if admitted {
		defer pass.leave()
	}
	if stopped || !admitted {
		e.tally.refused(protocol.Busy)
		_ = stream.ResetWithError(network.StreamRateLimited)
		return
	}
	defer protect(e.Venue, stream.Conn().RemotePeer(), stream.ID())()
	s := &sale{Executor: e, conn: protocol.NewConn(stream, 0), pass: pass, requester: stream.Conn().RemotePeer()}
	s.run()
}

// Shutdown withdraws the offer, lets the rounds under way be finished and
// paid for, tells requesters to move on, and closes every channel. If ctx ends
// first it stops at once; the book then keeps what is owed for the next start.
func (e *Executor) Shutdown(ctx context.Context) error {
	e.mu.Lock()
	again := e.stopped
	e.stopped = true
	e.mu.Unlock()
	if again {
		return nil
	}
	var withdrawn sync.WaitGroup
	if ctx.Err() == nil {
		close(e.draining)
		withdrawn.Go(e.Discovery.Withdraw)
	}
	stop := context.AfterFunc(ctx, e.cancel)
	e.streams.Wait()
	stop()
	e.cancel()
	e.Host.RemoveStreamHandler(protocol.JobProtocol)
	e.keeper.wait()
	e.slots.close()
	withdrawn.Wait()
	err := context.Cause(ctx)
	if err == nil {
		_, err = Collect(ctx, e.Venue, e.book)
	}
	if err != nil {
		return fmt.Errorf("not all that is owed has been claimed: %w", err)
	}
	return nil
}
