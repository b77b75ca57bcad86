package rogue

import (
	"context"
	"errors"
	"io/fs"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/liar"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/requester"
)

// A quitter says that the program has ended before any cycle, with a state and output of its own.
type quitter struct{ toy }

func (*quitter) Run(uint64) (uint64, []byte, error) { return 0, []byte("forged"), nil }

func TestAForgedEndWithNoCycleIsUndone(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("liar")
		s.config.Policy.Rate, s.config.Policy.Price = chain.NewWei(1), chain.Wei{}
		s.config.StartEnclave = func(ctx context.Context) (*enclave.Process, error) {
			return startEnclaveWith(ctx, func(program.ID, []byte) (program.Program, error) {
				return program.Program{Stateful: func([]byte) (program.Machine, error) { return &quitter{toy{at: 7, end: 99}}, nil }}, nil
			})
		}
		s.start()
		w.startSeller("honest", liar.Lie{})
		b := w.plainBuyer(20)
		b.book.job.Options.Check, b.lenient = 1, true
		b.finish(0)
		w.require(len(b.caught) == 1 && b.right(), "it caught %v, and the result is right: %t", b.caught, b.right())
	})
}

func TestNoCrashKeepsTheWorkOfAnExecutorThatWasCaught(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.startSeller("liar", liar.Lie{Kind: liar.Output})
		w.startSeller("honest", liar.Lie{})
		b := w.plainBuyer(20)
		b.book.job.Options.Check, b.lenient = 1, true
		b.book.crashAfter = func(e requester.Entry) bool { return e.Job != nil && len(e.Job.Progress.Caught) > 0 }
		job, state := b.book.reopen()
		err := b.run(b.process(0), &job, state, time.Hour)
		w.require(errors.Is(err, errCrashed), "it did not crash: %v", err)
		b.book.crashAfter = nil
		b.finish(0)
		w.require(b.right(), "the result is wrong")
	})
}

func (w *world) itemBuyer(items uint64) *buyer {
	b := w.plainBuyer(items)
	b.book.job.Program.Kind, b.book.state, b.book.job.Options.Round = program.OCR, nil, 1
	return b
}

func TestNobodyIsBlamedForAnInputThatChanged(t *testing.T) {
	for _, confirm := range []bool{false, true} {
		inWorld(t, 1, func(w *world) {
			w.startSeller("first", liar.Lie{})
			w.startSeller("second", liar.Lie{})
			b := w.itemBuyer(1)
			if b.lenient, b.book.job.Options.Confirm = true, confirm; !confirm {
				b.book.job.Options.Check = 1
			}
			var read atomic.Bool
			b.read = func(index uint64) ([]byte, error) {
				if !read.Swap(true) {
					return []byte("an older version"), nil
				}
				return toyItem(index), nil
			}
			b.finish(0)
			w.require(len(b.caught) == 0 && b.right(), "it caught %v, and the result is right: %t", b.caught, b.right())
		})
	}
}

func TestConfirmedJobEndsThoughInputsGoAfterOneSideReadThem(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		w.startSeller("first", liar.Lie{})
		w.startSeller("second", liar.Lie{})
		b := w.itemBuyer(40)
		b.book.job.Options.Confirm, b.lenient = true, true
		var read sync.Map
		b.read = func(index uint64) ([]byte, error) {
			if _, again := read.LoadOrStore(index, true); again || index >= 8 {
				time.Sleep(time.Second) // so that the other side is ahead
				return nil, fs.ErrNotExist
			}
			return toyItem(index), nil
		}
		job, state := b.book.reopen()
		err := b.run(b.process(0), &job, state, time.Hour)
		w.require(err == nil && job.Over(), "it ended with %v, after %d items", err, job.Progress.Done.Count())
	})
}

func TestConfirmedItemsResumeWithJustTwoExecutors(t *testing.T) {
	eachSeedOf(t, 10, nil, func(w *world) {
		w.startSeller("first", liar.Lie{})
		w.startSeller("second", liar.Lie{})
		b := w.itemBuyer(60)
		b.book.job.Options.Confirm, b.book.job.Options.Window = true, 3
		b.finish(2)
	})
}
