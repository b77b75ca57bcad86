package node

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
)

// Both patterns differ in every generation that a test reaches.
const (
	pentomino = "x = 3, y = 3\nb2o$2o$bo!\n"
	acorn     = "x = 7, y = 3\nbo$3bo$2o2b3o!\n"
)

// lifeJob returns a job in rounds of ten cycles.
func lifeJob(cycles uint64) Job {
	return Job{Program: program.Life, Input: []byte(pentomino), Cycles: cycles, Options: Options{Round: 10, Window: 1, Budget: ether}}
}

// pinned returns a job that only one executor may have, and that soon gives up on it.
func pinned(job Job, executor peer.ID) Job {
	job.Options.Executor, job.Options.Patience = executor, 500*time.Millisecond
	return job
}

// A buyer is a real requester, whose job streams pass through a tap.
type buyer struct {
	*Node
	*tap
	t *testing.T

	onRound    func(executor peer.ID, cycles uint64)
	output     bytes.Buffer // of the last job
	migrations []string     // their reasons
}

func (w *world) buyer(t *testing.T) *buyer {
	n := w.node(t)
	h, _, err := n.joinAsRequester(t.Context())
	check(t, err)
	b := &buyer{Node: n, tap: new(tap), t: t}
	n.host = tappedHost{h, b.tap}
	return b
}

func (b *buyer) events() Events {
	b.output.Reset()
	return Events{
		Output:   &b.output,
		Migrated: func(_, _ peer.ID, reason string) { b.migrations = append(b.migrations, reason) },
		Round: func(executor peer.ID, cycles uint64, _ chain.Wei) {
			if b.onRound != nil {
				b.onRound(executor, cycles)
			}
		},
	}
}

func (b *buyer) try(job Job) (JobInfo, error) {
	ctx, cancel := context.WithTimeout(b.t.Context(), longWait)
	defer cancel()
	return b.Run(ctx, job, b.events())
}

// finish runs a job, which must give the result of a local run.
func (b *buyer) finish(job Job) JobInfo {
	b.t.Helper()
	info, err := b.try(job)
	check(b.t, err)
	b.wantResult(job)
	return info
}

func (b *buyer) wantResult(job Job) {
	b.t.Helper()
	var want bytes.Buffer
	must(RunLocal(b.t.Context(), job, Events{Output: &want}))
	if want.Len() == 0 || !bytes.Equal(b.output.Bytes(), want.Bytes()) {
		b.t.Errorf("the result is\n%.200q\nand a local run gives\n%.200q", &b.output, &want)
	}
}

// fail runs a job that no executor may finish, for reasons that include these.
func (b *buyer) fail(job Job, reasons ...string) JobInfo {
	b.t.Helper()
	info, err := b.try(job)
	if _, ok := errors.AsType[*market.NoExecutorError](err); !ok {
		b.t.Fatalf("got %v, want no executor", err)
	}
	for _, reason := range reasons {
		wantText(b.t, err.Error(), reason)
	}
	return info
}

func (b *buyer) channels() []Channel { return must(b.Channels(b.t.Context())) }

func (b *buyer) channelTo(executor peer.ID) Channel {
	b.t.Helper()
	var found []Channel
	for _, ch := range b.channels() {
		if ch.Executor == executor {
			found = append(found, ch)
		}
	}
	if len(found) != 1 {
		b.t.Fatalf("there are %d channels to the executor, want 1", len(found))
	}
	return found[0]
}

func (b *buyer) balance() chain.Wei { return must(b.Balance(b.t.Context())) }

// wantNothingSpent checks that no transaction was ever sent.
func (b *buyer) wantNothingSpent() {
	b.t.Helper()
	wantEqual(b.t, "channels", len(b.channels()), 0)
	wantEqual(b.t, "the balance", b.balance(), ether.Mul(10))
}

func wantEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func wantText(t *testing.T, got, part string) {
	t.Helper()
	if !strings.Contains(got, part) {
		t.Errorf("%q does not say %q", got, part)
	}
}
