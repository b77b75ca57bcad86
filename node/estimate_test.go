package node

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
)

func TestEstimateOfAKnownLengthIsWhatTheJobPays(t *testing.T) {
	t.Parallel()
	w := newSteadyWorld(t)
	w.seller(t)
	w.seller(t)
	confirmed := lifeJob(70)
	confirmed.Options.Confirm = true
	for _, job := range []Job{lifeJob(70), confirmed} {
		b := w.buyer(t)
		eventually(t, "both offers are found", func() bool { return len(must(b.Offers(t.Context()))) == 2 })
		e := must(b.Estimate(t.Context(), job, Events{}))
		b.wantNothingSpent()
		wantEqual(t, "jobs", len(must(b.Jobs())), 0)

		info := b.finish(job)
		var deposits chain.Wei
		for _, ch := range b.channels() {
			deposits = deposits.Add(ch.Deposit)
		}
		wantEqual(t, "exact", e.Exact, true)
		wantEqual(t, "the cost", e.Least, info.Paid)
		wantEqual(t, "executors", len(e.Executors), len(info.Executors))
		wantEqual(t, "the deposit", e.Deposit, deposits)
		if e.Gas.Less(info.Gas.Div(2)) || info.Gas.Mul(2).Less(e.Gas) {
			t.Errorf("gas was to be about %s, and was %s", e.Gas, info.Gas)
		}
	}
}

func TestEstimateClaimsNoCostThatItCannotKnow(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	timed, plain, b := w.seller(t, priced), w.seller(t), w.buyer(t)
	job := lifeJob(70)
	job.Options.Executor, job.Options.Budget, job.Options.Patience = timed.Peer(), chain.Wei{}, longWait // a dry run needs no budget
	e := must(b.Estimate(t.Context(), job, Events{}))
	if e.Exact || e.Fees.IsZero() || e.Least != cost(70).Add(e.Fees) || e.PerHour != perSecond.Mul(3600) {
		t.Errorf("with a price for time: %+v", e)
	}

	out := filepath.Join(t.TempDir(), "results")
	job = toolJob(t, program.Command)
	job.OutDir, job.Options.Executor, job.Options.Patience = &Dir{Host: out, Guest: "/out"}, plain.Peer(), longWait
	if e = must(b.Estimate(t.Context(), job, Events{})); e.Exact || !e.Least.IsZero() || e.Rate != cost(1) {
		t.Errorf("with no known length: %+v", e)
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("a dry run made the folder for results")
	}
}

func TestTooSmallABudgetIsToldOfBeforeAnyIsSpent(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	w.seller(t)
	b, no := w.buyer(t), errors.New("no")
	var told []string
	events := b.events()
	events.Underfunded = func(needs, budget chain.Wei) error {
		told = append(told, fmt.Sprint(needs.Big(), budget.Big()))
		return no
	}
	job := lifeJob(70)
	job.Options.Budget = cost(69)
	confirmed := job
	confirmed.Options.Budget, confirmed.Options.Confirm, confirmed.Options.Standby = cost(139), true, true

	info, plainErr := b.Run(t.Context(), job, events)
	_, confirmedErr := b.Run(t.Context(), confirmed, events)
	_, resumedErr := b.Resume(t.Context(), info.ID, nil, events)
	_, detachedErr := b.Detach(t.Context(), job, events)
	for i, err := range []error{plainErr, confirmedErr, resumedErr, detachedErr} {
		if !errors.Is(err, no) {
			t.Errorf("job %d: got %v", i, err)
		}
	}
	b.wantNothingSpent()

	must(b.Resume(t.Context(), info.ID, func(o *Options) { o.Budget = cost(70) }, events))
	b.wantResult(job)
	wantEqual(t, "what was told", fmt.Sprint(told), "[70000 69000 140000 139000 70000 69000 70000 69000]")
}
