package rogue

import (
	"context"
	"testing"
	"time"

	"github.com/airtnt/airtnt/market/internal/requester"
)

func TestAnEstimateWaitsForAnAnswerAsLongAsItsJobWould(t *testing.T) {
	inWorld(t, 1, func(w *world) {
		b, late := w.plainBuyer(100), w.newSeller("late")
		started := make(chan struct{})
		time.AfterFunc(10*time.Second, func() {
			late.start()
			close(started)
		})
		job, state := b.book.reopen()
		e, err := b.process(0).Estimate(context.Background(), &job, requester.Work{State: state}, b.wallet.Address())
		<-started
		w.require(err == nil && len(e.Executors) == 1, "it found %v: %v", e.Executors, err)
	})
}
