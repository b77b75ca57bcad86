package requester

import (
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/line"
)

// An item of kind Map that outlasts a round is paused. The round is billed, the
// item is not done, and its checkpoint begins the next batch that has it.

// checkpoint returns where an item was paused, or nil.
func (l *ledger) checkpoint(item uint64) []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.checkpoints[item]
}

// pauseLocked notes that an executor did some items, and paused the next.
func (l *ledger) pauseLocked(executor peer.ID, done Span, checkpoint []byte) {
	item := Span{done.End, done.End + 1}
	l.setCheckpointLocked(item.First, checkpoint)
	l.creditLocked(executor, Span{done.First, item.End})
	l.departures = append(l.departures, departure{executor: executor, reason: "it had paused an item", dropped: item, paused: true})
}

// setCheckpointLocked replaces an item's checkpoint, or with nil drops it.
func (l *ledger) setCheckpointLocked(item uint64, data []byte) {
	switch {
	case data != nil && !l.job.Progress.Done.has(item):
		l.checkpoints[item] = data
	case data == nil && l.checkpoints[item] != nil:
		delete(l.checkpoints, item)
	default:
		return
	}
	l.staged.Checkpoints = append(l.staged.Checkpoints, Checkpoint{Item: item, Data: data})
}

// pausesLocked returns how many cycles to expect beyond the items that are left.
func (l *ledger) pausesLocked() uint64 {
	if len(l.checkpoints) == 0 || !l.pure() {
		return 0
	}
	return expectedPauses
}

// judgePause blames a host that bills for pauses more often than its offer's
// time limit calls for. Only the host sets the enclave's time budget.
func (p *purchase) judgePause(last enclave.Round) error {
	least := min(p.offer.RoundTimeout, line.MaxRoundTimeout) / 4
	if took := time.Since(p.assigned); p.form.program.Kind == program.Map && last.Done == 0 && took < least {
		return line.Cheated.Errorf("paused an item after %s, though it offers rounds of %s", took.Round(time.Millisecond), p.offer.RoundTimeout)
	}
	return nil
}
