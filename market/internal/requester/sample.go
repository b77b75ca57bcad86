package requester

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/binary"
	"slices"

	"github.com/airtnt/airtnt/enclave/program"
)

// drawn reports whether a round or an item is in the sample. Each is, by the
// same secret chance, so each cycle is too, wherever its host ends rounds.
func (c *checker) drawn() bool {
	var b [8]byte
	rand.Read(b[:])
	return float64(binary.BigEndian.Uint64(b[:])>>11)/(1<<53) < c.spec.options.Check
}

// sampleLocked is called before a round is applied to the job, and its result after that.
func (c *checker) sampleLocked(p piece) (applied func()) {
	if len(p.by) == 0 { // it is this machine's own
		return func() {}
	}
	for i, outcome := range p.Outcomes {
		if item := p.position + uint64(i); c.drawn() && c.checks.Comparable(outcome) {
			c.askLocked(c.aboutItem(p, item, outcomeDigest(outcome)))
		}
	}
	lacksStart := c.spec.program.Kind == program.Wasm && p.start == nil // its session began before a crash
	if c.spec.pure() || p.Failure != "" || lacksStart || !c.drawn() {
		return func() {}
	}
	before := bytes.Clone(c.ledger.state)
	return func() { c.askLocked(c.aboutRound(p, before, digestOf(c.ledger.state, p.yield))) }
}

func (c *checker) aboutRound(p piece, before []byte, claimed digest) question {
	by, first, from, era := p.by, p.position, p.start, len(c.ledger.undone)
	if p.author != nil {
		by = p.author
	}
	return func(ctx context.Context) (*verdict, error) {
		if !c.stands(era, first) {
			return nil, nil
		}
		cycles := claimed.done
		if claimed.finished {
			cycles++ // a program ends by not doing one
		}
		round, err := c.program.Round(ctx, before, 0, cycles)
		if err != nil {
			return nil, err
		}
		if c.digestOf(round) == claimed {
			c.ledger.countChecked(first, claimed.done)
			return nil, nil
		}
		if err := c.excuse(ctx, from, before, first, cycles, claimed); err != nil {
			return nil, err
		}
		return &verdict{wrong: by, cycle: first, mend: func() error { return c.ledger.undoLocked(by) }}, nil
	}
}

// stands reports whether a cycle that was done before so many undoings has not been undone since.
func (c *checker) stands(era int, cycle uint64) bool {
	c.ledger.mu.Lock()
	defer c.ledger.mu.Unlock()
	return !slices.ContainsFunc(c.ledger.undone[era:], func(undone Spans) bool { return undone.has(cycle) })
}

func (c *checker) aboutItem(p piece, item uint64, claimed [32]byte) question {
	by, era := p.by, len(c.ledger.undone)
	return func(ctx context.Context) (*verdict, error) {
		if !c.stands(era, item) {
			return nil, nil
		}
		outcome, changed, err := c.repeatItem(ctx, item)
		if err != nil {
			return nil, err
		}
		l := c.ledger
		if outcomeDigest(outcome) == claimed {
			l.countChecked(item, 1)
			return nil, nil
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		if changed || len(l.handsOnLocked(Span{item, item + 1})) > len(by) { // any of those who paused it may have spoiled it
			return nil, l.replaceLocked(item, outcome)
		}
		return &verdict{wrong: by, cycle: item, mend: func() error { return l.undoLocked(by) }}, nil
	}
}
