package devnet

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

const logVersion = 1

// A record is what the devnet's own executors have done: in full in the log,
// and in brief for the page.
type record struct {
	events io.Writer
	log    *slog.Logger

	mu        sync.Mutex
	executors []executorView
	jobs      jobs
	totals    totals
	err       error // of the write that ended the log
}

type totals struct {
	Rounds     uint64    `json:"rounds"`
	Paid       chain.Wei `json:"paid"`
	Migrations uint64    `json:"migrations"`
}

// A line is one event in the log.
type line struct {
	Event string    `json:"event"`
	Time  time.Time `json:"time"`

	Version int     `json:"version,omitzero"`
	Seed    *uint64 `json:"seed,omitzero"`

	Executor peer.ID        `json:"executor,omitzero"`
	Name     string         `json:"name,omitzero"`
	Address  common.Address `json:"address,omitzero"`
	Conduct  string         `json:"conduct,omitzero"`
	Rate     chain.Wei      `json:"rate,omitzero"`
	Latency  float64        `json:"latency,omitzero"`

	Job        uint64         `json:"job,omitzero"`
	Program    string         `json:"program,omitzero"`
	Payer      common.Address `json:"payer,omitzero"`
	Channel    string         `json:"channel,omitzero"`
	Round      uint64         `json:"round,omitzero"`
	Cycles     uint64         `json:"cycles,omitzero"`
	Seconds    float64        `json:"seconds,omitzero"`
	Amount     chain.Wei      `json:"amount,omitzero"`
	Unfinished bool           `json:"unfinished,omitzero"`
	From       peer.ID        `json:"from,omitzero"`
}

func newRecord(config Config) *record {
	r := &record{events: config.Events, log: config.Log, executors: make([]executorView, config.Executors)}
	r.write(line{Event: "start", Version: logVersion, Seed: &config.Experiment.Seed})
	return r
}

func (r *record) write(l line) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.writeLocked(l)
}

func (r *record) writeLocked(l line) {
	if r.events == nil || r.err != nil {
		return
	}
	l.Time = time.Now().UTC()
	if r.err = json.NewEncoder(r.events).Encode(l); r.err != nil {
		r.log.Error("the log of events has failed, and ends here", "error", r.err)
	}
}

// failure returns, once, why the log is incomplete.
func (r *record) failure() error {
	if r == nil {
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	err := r.err
	if r.events, r.err = nil, nil; err != nil {
		return fmt.Errorf("the log of events is incomplete: %w", err)
	}
	return nil
}

// introduce describes an executor that is about to start.
func (r *record) introduce(index int, e executorView) {
	r.mu.Lock()
	defer r.mu.Unlock()
	e.Rounds, e.Earned = r.executors[index].Rounds, r.executors[index].Earned
	r.executors[index] = e
}

func (r *record) setUp(index int, up bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := &r.executors[index]
	l := line{Event: "down", Executor: e.Peer, Name: e.Name}
	if e.Up = up; up {
		l.Event, l.Address, l.Conduct, l.Rate, l.Latency = "up", e.Address, e.Conduct, e.Rate, e.Latency
	}
	r.writeLocked(l)
}

func (r *record) step(index int, step market.Step) {
	r.mu.Lock()
	defer r.mu.Unlock()
	e, session := &r.executors[index], step.Session
	l := line{Executor: e.Peer, Name: e.Name, Channel: session.Channel.String()}
	if step.Kind == market.Began {
		e.Sessions++
		j, from := r.jobs.begin(e.Peer, session)
		if from != "" && from != e.Peer {
			r.totals.Migrations++
			r.writeLocked(line{Event: "migration", Executor: e.Peer, Name: e.Name, Job: j.Number, From: from})
		}
		l.Event, l.Job, l.Program, l.Payer = "began", j.Number, session.Program, session.Payer
		r.writeLocked(l)
		return
	}
	j, h := r.jobs.find(session.Channel)
	l.Job = j.Number
	switch step.Kind {
	case market.Computed:
		e.Rounds++
		r.totals.Rounds++
		h.Cycles = session.Cycles
		l.Event, l.Round, l.Cycles, l.Seconds = "round", session.Rounds, step.Cycles, step.Took.Seconds()
	case market.Paid:
		e.Earned, r.totals.Paid, j.Paid = e.Earned.Add(step.Amount), r.totals.Paid.Add(step.Amount), j.Paid.Add(step.Amount)
		h.payments++
		l.Event, l.Amount = "payment", step.Amount
	case market.Ended:
		e.Sessions--
		// A job whose last key is kept is paid for in full, and still has to move.
		keptKey := e.Conduct == conductNames[market.KeepsKey] && h.payments > 1
		l.Event, l.Cycles, l.Amount, l.Unfinished = "ended", session.Cycles, session.Earned, step.Unfinished || keptKey
		r.jobs.end(session.Channel, l.Unfinished)
	}
	r.writeLocked(l)
}
