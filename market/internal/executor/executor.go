// Package executor sells the time of enclaves.
//
// Each job stream is a sale. It passes the gate (gate.go), bargains and gets a
// slot (admit.go), shows its channel (enter.go), and then trades keys for
// vouchers (sell.go) while a worker computes ahead (worker.go). A keeper turns
// the vouchers into ether (keeper.go).
package executor

import (
	"context"
	"fmt"
	"net/netip"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// kinds are the programs to offer, if the enclave knows them: it may be older than its host.
var kinds = []program.Kind{
	program.Life, program.OCR, program.Wasm, program.WASI, program.Command, program.Map, program.SealedWasm,
}

// An Executor serves the job streams that it is handed.
type Executor struct {
	config      Config
	attestation attest.Kind
	programs    []string

	seats     *seats
	slots     *slots
	closeCost *closeCost
	modules   moduleCache
	gate      gate
	accounts  accounts
	shallows  *shallows
	collector Collector
	keeper    *keeper
	tally     *tally
	health    health

	life context.Context // ends every session and enclave
	kill context.CancelFunc

	mu      sync.Mutex
	stopped bool
	shift   *shift
	streams sync.WaitGroup
}

// Start starts an enclave, and checks that the network would trust it. ctx
// bounds only the start. The caller must call [Executor.Shutdown].
func Start(ctx context.Context, config Config) (*Executor, error) {
	if err := config.Policy.Check(); err != nil {
		return nil, err
	}
	config.Policy = config.Policy.fitted()
	e := &Executor{
		config:    config,
		seats:     &seats{count: config.Policy.Slots, grace: config.ConfirmTime + time.Second, asks: map[netip.Prefix]asks{}, loans: loans{}},
		closeCost: &closeCost{chain: config.Chain},
		slots:     &slots{count: config.Policy.Slots, ready: 1, keeps: config.Policy.keptByEnclave(), start: config.StartEnclave},
		modules:   moduleCache{limit: config.Policy.keptModules()},
		tally:     &tally{watch: config.Policy.Watch, log: config.Log, sessions: map[*Session]bool{}},
		accounts:  accounts{price: config.Policy.Price},
	}
	if !config.Policy.Price.IsZero() {
		if _, err := e.closeCost.read(ctx); err != nil {
			return nil, fmt.Errorf("pricing a close: %w", err)
		}
	}
	if config.Policy.KeepReady {
		e.slots.ready = config.Policy.Slots
	}
	e.slots.failed = func(err error) {
		if e.tally.trouble("starting an enclave", err) {
			config.Log.Error("starting an enclave failed", "error", err)
		}
	}
	e.slots.wake()
	if err := e.checkEnclave(ctx); err != nil {
		e.slots.rest()
		return nil, err
	}
	e.life, e.kill = context.WithCancel(context.WithoutCancel(ctx))
	e.shift = newShift(e.life)
	e.health = health{life: e.life, book: config.Book, tally: e.tally, log: config.Log}
	e.collector = Collector{Chain: config.Chain, Wallet: config.Wallet, Book: config.Book, Margin: config.Margin, thrift: newThrift(&config)}
	e.shallows = &shallows{config: &e.config, closeCost: e.closeCost, life: e.life, shares: map[chain.ChannelID]*share{}}
	e.keeper = startKeeper(e.life, &e.config, e.collector, &e.accounts, e.shallows, e.tally)
	e.shallows.deepened = e.keeper.nudge
	return e, nil
}

// checkEnclave judges our own quote as a requester would, and asks what the
// enclave can run.
func (e *Executor) checkEnclave(ctx context.Context) error {
	process, err := e.slots.take(ctx, program.ID{})
	if err != nil {
		return fmt.Errorf("starting the enclave: %w", err)
	}
	defer e.slots.put(process)
	e.attestation = process.Kind()
	evidence, err := e.config.Policy.Evidence(ctx, process.Kind(), process.Quote(), time.Now())
	if err == nil {
		err = e.config.Trust(evidence, enclave.ReportData(process.Key()), time.Now())
	}
	if err != nil {
		return fmt.Errorf("requesters on this network would not trust the enclave (%s): %w", process.Kind().Label(), err)
	}
	for _, kind := range kinds {
		known, err := process.Supports(ctx, kind)
		if err != nil {
			return fmt.Errorf("asking the enclave what it runs: %w", err)
		}
		if known {
			e.programs = append(e.programs, string(kind))
		}
	}
	return nil
}

// Offer returns what the executor sells now.
func (e *Executor) Offer() protocol.Offer {
	p := &e.config.Policy
	offer := protocol.Offer{
		Name: p.Name, Payout: e.config.Wallet.Address(), Programs: e.programs, Rate: p.Rate.Big(), Price: p.Price.Big(),
		Slots: uint32(p.Slots), FreeSlots: uint32(e.usable(e.seats.free())), MaxWindow: p.MaxWindow, MaxState: p.MaxState,
		MaxMemory: p.jobMemory(), RoundTimeout: p.RoundTimeout, Attestation: string(e.attestation), Early: p.startsEarly(), Timed: true,
	}
	if !p.Price.IsZero() {
		offer.Fee = p.asking().Fee(e.closeCost.last(e.life)).Big()
	}
	return offer
}

// Status returns a snapshot.
func (e *Executor) Status() Status {
	status := e.tally.status()
	status.Attestation, status.FreeSlots = e.attestation, e.usable(e.slots.free())
	status.Stuck = e.keeper.stuck()
	status.SlowEnclaves, status.JobMemory, status.Fee = e.slots.slow(), e.config.Policy.jobMemory(), chain.WeiFromBig(e.Offer().Fee)
	return status
}

// Handle serves a stream to its end, or returns false at once if there is no
// room for it. from is the stream's origin.
func (e *Executor) Handle(stream protocol.Stream, requester peer.ID, from netip.Prefix) bool {
	shift, leave := e.join()
	if shift == nil {
		e.tally.refused(protocol.Leaving)
		return false
	}
	defer leave()
	pass, admitted := e.gate.admit(requester, from, time.Now())
	if !admitted {
		e.tally.refused(protocol.Busy)
		e.tally.explain(causeCrowding)
		return false
	}
	defer pass.leave()
	s := &sale{
		config: &e.config, programs: e.programs, seats: e.seats, slots: e.slots, closeCost: e.closeCost,
		modules: &e.modules, accounts: &e.accounts, shallows: e.shallows,
		keeper: e.keeper, tally: e.tally, health: &e.health, life: shift.life, draining: shift.draining,
		conn: protocol.NewConn(stream, 0), pass: pass, requester: requester,
	}
	s.run()
	return true
}

// Shutdown calls withdraw, lets the rounds under way be finished and paid for,
// tells requesters to move on, and closes every channel. If ctx ends first it
// stops at once; the book then keeps what is owed for the next start.
func (e *Executor) Shutdown(ctx context.Context, withdraw func()) error {
	e.mu.Lock()
	again := e.stopped
	e.stopped = true
	if e.shift.close() && ctx.Err() == nil {
		close(e.shift.draining)
	}
	e.mu.Unlock()
	if again {
		return nil
	}
	var withdrawn sync.WaitGroup
	if ctx.Err() == nil {
		withdrawn.Go(withdraw)
	}
	stop := context.AfterFunc(ctx, e.kill)
	e.streams.Wait()
	stop()
	e.kill()
	e.keeper.wait()
	e.shallows.running.Wait()
	e.closeCost.wait()
	e.slots.rest()
	withdrawn.Wait()
	err := context.Cause(ctx)
	if err == nil {
		_, err = e.collector.CloseAll(ctx)
	}
	if err != nil {
		return fmt.Errorf("not all that is owed has been claimed: %w", err)
	}
	return nil
}
