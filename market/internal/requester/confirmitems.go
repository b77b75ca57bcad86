package requester

import (
	"context"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
)

// seeItemsLocked compares each outcome with the other side's, or keeps its digest until that has come.
func (s *side) seeItemsLocked(p piece) error {
	other, c := s.other(), s.pair.checker
	s.largest = max(s.largest, len(p.Outcomes))
	for i, outcome := range p.Outcomes {
		item := p.position + uint64(i)
		ours := opinion{outcomeDigest(outcome), c.checks.Comparable(outcome), s.ledger.handsOnLocked(Span{item, item + 1})}
		theirs, both := other.items[item]
		delete(other.items, item)
		switch by := joined(ours.by, theirs.by); {
		case s.pair.job.job.Progress.Done.has(item):
		case !both:
			s.items[item] = ours
		case ours.digest != theirs.digest, len(by) < len(ours.by)+len(theirs.by): // nobody confirms their own work
			c.askLocked(s.pair.aboutItem(item, ours, theirs))
		default:
			if err := s.pair.job.acceptLocked(pieceOf(item, outcome, by)); err != nil {
				return err
			}
		}
	}
	s.pair.job.changed.raise()
	return nil
}

func pieceOf(item uint64, outcome program.Outcome, by []peer.ID) piece {
	return piece{yield: yield{Result: enclave.Result{Done: 1, Outcomes: []program.Outcome{outcome}}}, position: item, by: by}
}

// aboutItem runs a disputed item here, and takes that outcome.
func (p *pair) aboutItem(item uint64, opinions ...opinion) question {
	return func(ctx context.Context) (*verdict, error) {
		outcome, changed, err := p.checker.repeatItem(ctx, item)
		if err != nil {
			return nil, err
		}
		v := &verdict{cycle: item, mend: func() error { return p.job.acceptLocked(pieceOf(item, outcome, nil)) }}
		truth := outcomeDigest(outcome)
		for _, o := range opinions {
			if o.digest != truth && o.comparable && !changed && len(o.by) == 1 {
				v.wrong = append(v.wrong, o.by...)
			}
		}
		p.job.mu.Lock()
		defer p.job.mu.Unlock()
		if len(v.wrong) > 0 && !p.job.allCaughtLocked(v.wrong) {
			return v, nil
		}
		return nil, v.mend()
	}
}

func (l *ledger) allCaughtLocked(executors []peer.ID) bool {
	return len(joined(l.job.Progress.Caught, executors)) == len(l.job.Progress.Caught)
}
