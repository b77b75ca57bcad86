package store

import (
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
)

// jobSpec is the stored form of what a job was asked to do. Paths and
// arguments are bytes, since they need not be UTF-8.
type jobSpec struct {
	Kind     string        `json:"kind"`
	Module   common.Hash   `json:"module"`
	Args     [][]byte      `json:"args,omitempty"`
	Cycles   uint64        `json:"cycles"`
	Label    string        `json:"label,omitempty"`
	Output   []byte        `json:"output,omitempty"`
	OutDir   []byte        `json:"out_dir,omitempty"`
	Lines    bool          `json:"lines,omitempty"`
	Plain    bool          `json:"plain,omitempty"`
	Summary  Summary       `json:"summary,omitzero"`
	Round    uint64        `json:"round,omitempty"`
	Window   uint32        `json:"window,omitempty"`
	Timed    bool          `json:"timed,omitempty"` // without it no window means 1, as it did in format 1
	Parallel int           `json:"parallel,omitempty"`
	Budget   chain.Wei     `json:"budget"`
	MaxRate  chain.Wei     `json:"max_rate"`
	MaxFee   chain.Wei     `json:"max_fee,omitzero"`
	MaxRTT   time.Duration `json:"max_rtt,omitempty"`
	Executor []byte        `json:"executor,omitempty"`
	KeepOpen bool          `json:"keep_open,omitempty"`
	Standby  bool          `json:"standby,omitempty"`
	Patience time.Duration `json:"patience,omitempty"`

	Confirm   bool    `json:"confirm,omitempty"`
	Check     float64 `json:"check,omitempty"`
	Unchecked bool    `json:"unchecked,omitempty"`

	Source      []byte    `json:"source,omitempty"`
	Transcribed bool      `json:"transcribed,omitempty"`
	Retried     uint64    `json:"retried,omitempty"`
	RetriedAt   time.Time `json:"retried_at,omitzero"`
}

// A Summary is what remains of the last state of Life, or of a command.
type Summary struct {
	Generation uint64 `json:"generation"`
	Population uint64 `json:"population"`

	Exited bool   `json:"exited,omitempty"`
	Status uint32 `json:"status,omitempty"`
	Trap   string `json:"trap,omitempty"`
}

// jobProgress is the stored form of a [market.Progress].
type jobProgress struct {
	Done       [][2]uint64   `json:"done"`
	Finished   bool          `json:"finished,omitempty"`
	Failure    []byte        `json:"failure,omitempty"`
	Emitted    uint64        `json:"emitted,omitempty"`
	Session    common.Hash   `json:"session"`
	FailedOn   [][]byte      `json:"failed_on,omitempty"`
	Hung       [][2]uint64   `json:"hung,omitempty"`
	Gas        gasRecord     `json:"gas,omitzero"`
	Rounds     uint64        `json:"rounds"`
	Migrations uint64        `json:"migrations,omitempty"`
	Executors  [][]byte      `json:"executors"`
	Sent       uint64        `json:"sent"`
	Received   uint64        `json:"received"`
	Discover   time.Duration `json:"discover"`
	Open       time.Duration `json:"open"`
	Execute    time.Duration `json:"execute"`

	Stints    []stintRecord `json:"stints,omitempty"`
	Caught    [][]byte      `json:"caught,omitempty"`
	Simulated bool          `json:"simulated,omitempty"`
	Hardware  bool          `json:"hardware,omitempty"`
}

type stintRecord struct {
	By      [][]byte    `json:"by"`
	Done    [][2]uint64 `json:"done"`
	Emitted uint64      `json:"emitted"`
	Checked uint64      `json:"checked"`
}

type gasRecord struct {
	Owed int       `json:"owed"`
	Each chain.Wei `json:"each"`
	Work chain.Wei `json:"work"`
}

func specOf(j *Job) jobSpec {
	o := j.Options
	return jobSpec{
		Kind: string(j.Program.Kind), Module: j.Program.Module, Args: convert[[]byte](j.Args), Cycles: j.Cycles,
		Label: j.Label, Output: []byte(j.Output), Summary: j.Summary, OutDir: []byte(j.OutDir), Lines: j.Lines, Plain: j.Plain,
		Round: o.Round, Window: o.Window, Parallel: o.Parallel, Budget: o.Budget, MaxRate: o.MaxRate, MaxFee: o.MaxFee,
		MaxRTT: o.MaxRTT, Executor: []byte(o.Executor), KeepOpen: o.KeepOpen, Standby: o.Standby, Patience: o.Patience,
		Confirm: o.Confirm, Check: o.Check, Unchecked: o.Unchecked, Timed: o.Window == 0,
		Source: []byte(j.Source), Transcribed: j.Transcribed, Retried: j.Retried, RetriedAt: j.RetriedAt,
	}
}

func (s *jobSpec) restore(j *Job) {
	j.Program, j.Args, j.Cycles = program.ID{Kind: program.Kind(s.Kind), Module: s.Module}, convert[string](s.Args), s.Cycles
	j.Label, j.Output, j.Summary = s.Label, string(s.Output), s.Summary
	j.OutDir, j.Lines, j.Plain = string(s.OutDir), s.Lines, s.Plain
	j.Source, j.Transcribed, j.Retried, j.RetriedAt = string(s.Source), s.Transcribed, s.Retried, s.RetriedAt
	j.Options = market.Options{
		Round: s.Round, Window: s.Window, Parallel: s.Parallel, Budget: s.Budget, MaxRate: s.MaxRate, MaxFee: s.MaxFee,
		MaxRTT: s.MaxRTT, Executor: peer.ID(s.Executor), KeepOpen: s.KeepOpen, Standby: s.Standby, Patience: s.Patience,
		Confirm: s.Confirm, Check: s.Check, Unchecked: s.Unchecked,
	}
	if !s.Timed {
		j.Options.Window = max(s.Window, 1)
	}
}

func progressOf(p *market.Progress) jobProgress {
	var stints []stintRecord
	for _, s := range p.Stints {
		stints = append(stints, stintRecord{convert[[]byte](s.By), pairsOf(s.Done), s.Emitted, s.Checked})
	}
	return jobProgress{
		Done: pairsOf(p.Done), Finished: p.Finished, Failure: []byte(p.Failure), Emitted: p.Emitted, Session: p.Session,
		FailedOn: convert[[]byte](p.FailedOn), Hung: pairsOf(p.Hung), Gas: gasRecord(p.Gas),
		Rounds: p.Rounds, Migrations: p.Migrations, Executors: convert[[]byte](p.Executors),
		Sent: p.Sent, Received: p.Received, Discover: p.Discover, Open: p.Open, Execute: p.Execute,
		Stints: stints, Caught: convert[[]byte](p.Caught), Simulated: p.Simulated, Hardware: p.Hardware,
	}
}

func (r *jobProgress) restore(p *market.Progress) {
	*p = market.Progress{
		Done: spansOf(r.Done), Finished: r.Finished, Failure: string(r.Failure), Emitted: r.Emitted, Session: r.Session,
		FailedOn: convert[peer.ID](r.FailedOn), Hung: spansOf(r.Hung),
		Rounds: r.Rounds, Migrations: r.Migrations, Executors: convert[peer.ID](r.Executors),
		Sent: r.Sent, Received: r.Received, Discover: r.Discover, Open: r.Open, Execute: r.Execute,
		Caught: convert[peer.ID](r.Caught), Simulated: r.Simulated, Hardware: r.Hardware,
	}
	for _, s := range r.Stints {
		p.Stints = append(p.Stints, market.Stint{By: convert[peer.ID](s.By), Done: spansOf(s.Done), Emitted: s.Emitted, Checked: s.Checked})
	}
	p.Gas.Owed, p.Gas.Each, p.Gas.Work = r.Gas.Owed, r.Gas.Each, r.Gas.Work
}

func pairsOf(spans market.Spans) (pairs [][2]uint64) {
	for _, span := range spans {
		pairs = append(pairs, [2]uint64{span.First, span.End})
	}
	return pairs
}

func spansOf(pairs [][2]uint64) (spans market.Spans) {
	for _, pair := range pairs {
		spans = append(spans, market.Span{First: pair[0], End: pair[1]})
	}
	return spans
}

func convert[To, From ~string | ~[]byte](from []From) (to []To) {
	for _, v := range from {
		to = append(to, To(v))
	}
	return to
}
