package node

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

func (b *buyer) awaitCycles(id string) {
	eventually(b.t, "a round is paid", func() bool { return must(b.Job(id)).Cycles > 0 })
}

func TestDetachedJobIsStoppedResumedAndWaitedFor(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	slow, b, job := w.seller(t, slowly(1<<30, 50*time.Millisecond)), w.buyer(t), lifeJob(3000)
	var started string
	info := must(b.Detach(t.Context(), job, Events{Started: func(info JobInfo) { started = info.ID }}))
	t.Cleanup(func() { _, _ = b.Stop(context.Background(), info.ID) })
	wantEqual(t, "the job that started", started, info.ID)
	wantEqual(t, "its state", must(b.Job(info.ID)).State, Running)
	b.awaitCycles(info.ID)

	wantEqual(t, "its state", must(b.Stop(t.Context(), info.ID)).State, Stopped)
	if _, err := b.Wait(t.Context(), info.ID, Events{}); !errors.Is(err, ErrStopped) {
		t.Errorf("waiting for a stopped job gave %v", err)
	}

	slow.kill()
	w.seller(t)
	must(b.ResumeDetached(t.Context(), info.ID, func(o *Options) { o.Round = 0 }, Events{}))
	for range 2 { // the second comes after the end
		b.migrations = nil
		wantEqual(t, "its state", must(b.Wait(t.Context(), info.ID, b.events())).State, Done)
		wantEqual(t, "moves", len(b.migrations), 1)
		b.wantResult(job)
	}
}

func TestWaitingGivesTheErrorThatEndedADetachedJob(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, job := w.buyer(t), lifeJob(100)
	job.Options.Budget = cost(30)
	info, err := b.Wait(t.Context(), must(b.Detach(t.Context(), job, Events{})).ID, Events{})
	if !errors.Is(err, market.ErrBudget) || ErrorCode(err) != "budget" || info.Cycles != 30 {
		t.Errorf("after %d cycles: %v", info.Cycles, err)
	}

	job.Options.Budget, job.Options.MaxRate, job.Options.Patience = ether, cost(1).Div(2), time.Millisecond
	_, err = b.Wait(t.Context(), must(b.Detach(t.Context(), job, Events{})).ID, Events{})
	if _, ok := errors.AsType[*market.NoExecutorError](err); !ok {
		t.Errorf("got %v", err)
	}
}

func TestDetachingSaysIfNoPriceCouldBeHeldAgainstTheBudget(t *testing.T) {
	t.Parallel()
	b, job := newWorld(t).buyer(t), lifeJob(100)
	job.Options.Budget = cost(30)
	var s transcript
	must(b.Stop(t.Context(), must(b.Detach(t.Context(), job, s.events())).ID))
	wantText(t, s.notices, "spent without asking")
}

func TestStopReachesAJobThatIsNotDetached(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t, slowly(1<<30, 10*time.Millisecond))
	b, ids, ended := w.buyer(t), make(chan string, 1), make(chan error, 1)
	go func() {
		_, err := b.Run(t.Context(), lifeJob(10_000), Events{Output: io.Discard, Started: func(info JobInfo) { ids <- info.ID }})
		ended <- err
	}()
	id := <-ids
	b.awaitCycles(id)
	must(b.Stop(t.Context(), id))
	if err := <-ended; !errors.Is(err, ErrStopped) {
		t.Errorf("got %v", err)
	}
	// The request is gone with its maker, though it may have left its file.
	check(t, os.WriteFile(filepath.Join(b.Home(), "locks", stopLock(id)), nil, 0o600))
	ctx, cancel := context.WithCancel(t.Context())
	from := must(b.Job(id)).Cycles
	b.onRound = func(_ peer.ID, cycles uint64) {
		if cycles > from+100 {
			cancel()
		}
	}
	if _, err := b.Resume(ctx, id, nil, b.events()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestResultThatNothingTakesIsKept(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.seller(t)
	b, job := w.buyer(t), lifeJob(30)
	info := must(b.Run(t.Context(), job, Events{}))
	wantEqual(t, "kept", info.Kept, true)
	must(b.Wait(t.Context(), info.ID, b.events()))
	b.wantResult(job)
	wantEqual(t, "kept, though discarded on purpose", must(b.Run(t.Context(), job, Events{Output: io.Discard})).Kept, false)
}

func TestKeptResultOfEveryKindIsWholeAcrossAResume(t *testing.T) {
	t.Parallel()
	command := toolJob(t, program.Command, "say:first", "work:20", "say:last")
	command.Seed, command.Options.Round = new(uint64(1)), 20
	checked := command
	checked.Options.Check = 0.5
	items := toolJob(t, program.WASI, "{}")
	items.Lines, items.Options.Parallel = []string{"say:a", "say:b", "work:2", "say:d"}, 1
	w := newWorld(t)
	w.seller(t)
	b := w.buyer(t)
	for _, job := range []Job{command, checked, items} {
		local, want := everything(t, RunLocal, job)
		job.Options.Budget = cost(local.Cycles / 2)
		info, err := b.Run(t.Context(), job, Events{})
		if !errors.Is(err, market.ErrBudget) {
			t.Fatalf("got %v", err)
		}
		_, resumed := everything(t, func(ctx context.Context, _ Job, e Events) (JobInfo, error) {
			return b.Resume(ctx, info.ID, func(o *Options) { o.Budget = ether }, e)
		}, job)
		_, later := everything(t, func(ctx context.Context, _ Job, e Events) (JobInfo, error) { return b.Wait(ctx, info.ID, e) }, job)
		wantEqual(t, "resumed", resumed, want)
		wantEqual(t, "waited for", later, want)
	}
}

func TestFilesThatNothingCouldTakeAreNotBought(t *testing.T) {
	t.Parallel()
	b, job := newWorld(t).buyer(t), toolJob(t, program.Command)
	job.OutDir = &Dir{FS: fstest.MapFS{}, Guest: "/out"}
	_, unwatched := b.Run(t.Context(), job, Events{})
	_, detached := b.Detach(t.Context(), job, new(transcript).events())
	if !errors.Is(unwatched, ErrInput) || !errors.Is(detached, ErrInput) {
		t.Errorf("got %v and %v", unwatched, detached)
	}
}

func TestOutputThatACrashRepeatedIsGivenOnce(t *testing.T) {
	var got bytes.Buffer
	p := player{events: Events{Output: &got}}
	for _, r := range []store.Remark{{Data: []byte("ab")}, {Position: 2, Data: []byte("cd")}, {Position: 2, Data: []byte("c")}, {Position: 3, Data: []byte("de")}} {
		r.Kind = store.Output
		check(t, p.play(r))
	}
	wantEqual(t, "the output", got.String(), "abcde")
}
