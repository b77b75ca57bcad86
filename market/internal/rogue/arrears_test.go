package rogue

import (
	"context"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/taskhook"
	"github.com/airtnt/airtnt/market/internal/requester"
)

func TestAChannelThatPaysNothingForLoadingIsEndedInMidSession(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.config.Policy.Price, s.config.StartEnclave = perSecond(1e7), build{load: 25 * time.Second}.start
		s.start()
		b := w.plainBuyer(8)
		b.book.job.Options.MaxRate = s.config.Policy.Rate
		ctx := taskhook.With(context.Background(), func(task taskhook.Task) taskhook.Task {
			task.Cycles = 1
			return task
		})
		job, state := b.book.reopen()
		_, err := b.process(0).Run(ctx, &job, requester.Work{State: state, Sink: b}, b)
		w.require(err == nil && b.wallet.count("open") == 2, "200 s of loading went on %d channels: %v", b.wallet.count("open"), err)
	})
}

func TestAJobStoppedWhileItLoadsIsNotBilledPastItsAuditWhenItResumes(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		s := w.newSeller("honest")
		s.config.Policy.Price, s.config.Policy.MaxRound = perSecond(1e7), 1
		s.config.StartEnclave = build{each: 30 * time.Millisecond, compile: 40 * time.Second}.start
		s.start()
		b := w.plainBuyer(60)
		job, state := b.book.reopen()
		_ = b.run(b.process(0), &job, state, 39*time.Second)
		time.Sleep(5 * time.Second)
		b.finish(0)
		w.require(b.wallet.count("open") == 1, "it took %d channels", b.wallet.count("open"))
	})
}
