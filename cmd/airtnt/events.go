package main

import (
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
)

// The events of a job. Scripts rely on their fields: add, and never rename.

type startedEvent struct {
	Job string `json:"job"`
}

func (startedEvent) name() string { return "started" }

type roundEvent struct {
	Job      string    `json:"job"`
	Executor string    `json:"executor"`
	Cycles   uint64    `json:"cycles"`
	Paid     chain.Wei `json:"paid"`
}

type migratedEvent struct {
	Job    string  `json:"job"`
	From   peer.ID `json:"from"`
	To     peer.ID `json:"to"`
	Reason string  `json:"reason"`
}

type waitingEvent struct {
	Job    string `json:"job"`
	Reason string `json:"reason"`
}

func (waitingEvent) name() string { return "waiting" }

// outputEvent is a piece of the result of a job that names no output file.
type outputEvent struct {
	Job    string `json:"job"`
	File   string `json:"file,omitempty"`   // the input, for ocr and map
	Text   string `json:"text,omitempty"`   // if the piece is UTF-8
	Base64 []byte `json:"base64,omitempty"` // if it is not
}

// stderrEvent is a piece of a command's stderr.
type stderrEvent outputEvent

type failure struct {
	File   string `json:"file"`
	Status uint32 `json:"status"`
	Stderr string `json:"stderr"`
}

type failedEvent struct {
	Job string `json:"job"`
	failure
}

type doneEvent struct {
	Job           string       `json:"job"`
	Program       program.Kind `json:"program"`
	Fees          chain.Wei    `json:"fees"`
	Gas           chain.Wei    `json:"gas"`
	Hardware      bool         `json:"hardware"`
	Checked       uint64       `json:"checked"`
	Caught        []peer.ID    `json:"caught"`
	Lost          chain.Wei    `json:"lost"`
	Cycles        uint64       `json:"cycles"`
	Rounds        uint64       `json:"rounds"`
	Paid          chain.Wei    `json:"paid"`
	Migrations    uint64       `json:"migrations"`
	Executors     []peer.ID    `json:"executors"`
	BytesSent     uint64       `json:"bytes_sent"`
	BytesReceived uint64       `json:"bytes_received"`
	Seconds       phases       `json:"seconds"`
	Result        jobResult    `json:"result"`
}

type phases struct {
	Discover float64 `json:"discover"`
	Open     float64 `json:"open"`
	Execute  float64 `json:"execute"`
}

// jobResult has the fields of one kind of program.
type jobResult struct {
	Output string `json:"output,omitempty"`
	Error  string `json:"error,omitempty"`

	Generation *uint64 `json:"generation,omitempty"`
	Population *uint64 `json:"population,omitempty"`

	Bytes  *uint64 `json:"bytes,omitempty"`
	Status *uint32 `json:"status,omitempty"`
	OutDir string  `json:"out_dir,omitempty"`

	Files    *uint64   `json:"files,omitempty"`
	Failed   *uint64   `json:"failed,omitempty"`
	Failures []failure `json:"failures,omitempty"`
}

type jobEvent struct {
	doneEvent
	State   node.JobState `json:"state"`
	Label   string        `json:"label"`
	Target  uint64        `json:"target,omitempty"`
	Created time.Time     `json:"created"`
}

func (roundEvent) name() string    { return "round" }
func (migratedEvent) name() string { return "migrated" }
func (outputEvent) name() string   { return "output" }
func (stderrEvent) name() string   { return "stderr" }
func (failedEvent) name() string   { return "failed" }
func (doneEvent) name() string     { return "done" }
func (jobEvent) name() string      { return "job" }

func newDoneEvent(info node.JobInfo) doneEvent {
	result := jobResult{Output: info.Output, Error: info.Failure, OutDir: info.OutDir}
	if info.Exited {
		result.Status = &info.Status
	}
	switch {
	case info.Program.Pure():
		result.Files, result.Failed = &info.Cycles, &info.Failed
		for _, f := range info.Failures {
			result.Failures = append(result.Failures, failure{f.Path, f.Status, f.Detail})
		}
	case info.Program != program.Life:
		result.Bytes = &info.Emitted
	case info.State == node.Done:
		result.Generation, result.Population = &info.Generation, &info.Population
	}
	return doneEvent{
		Job: info.ID, Program: info.Program, Cycles: info.Cycles, Rounds: info.Rounds, Paid: info.Paid, Fees: info.Fees, Gas: info.Gas,
		Migrations: info.Migrations, Executors: append([]peer.ID{}, info.Executors...),
		Hardware: info.Hardware, Checked: info.Checked, Caught: append([]peer.ID{}, info.Caught...), Lost: info.Lost,
		BytesSent: info.BytesSent, BytesReceived: info.BytesReceived,
		Seconds: phases{info.Discover.Seconds(), info.Open.Seconds(), info.Execute.Seconds()}, Result: result,
	}
}

func newJobEvent(info node.JobInfo) jobEvent {
	return jobEvent{newDoneEvent(info), info.State, info.Label, info.Target, info.Created.UTC()}
}
