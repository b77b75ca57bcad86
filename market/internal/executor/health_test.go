package executor

import (
	"errors"
	"log/slog"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

func TestUnfitExecutorIsNotCountedAsShortOfSlots(t *testing.T) {
	counts := new(tally)
	e := &Executor{health: health{life: t.Context(), tally: counts, log: slog.New(slog.DiscardHandler)}}
	e.Suspend(errors.New("it has too little ether to claim"))
	for _, refusal := range []error{e.health.check(), e.health.failed("reading the chain", chain.ErrEndpoint)} {
		if counts.explain(refusal); line.Refusal(refusal) != protocol.Busy {
			t.Errorf("a requester is told %q, and would not wait", refusal)
		}
	}
	if n := counts.status().Unfit; n != 2 {
		t.Errorf("%d of 2 refusals have their cause", n)
	}
}
