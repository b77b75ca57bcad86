package requester

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/enclave/program"
)

// To confirm a job, it is bought twice at once. Each side has a ledger of its
// own, in memory, which shares the job's money. Only what both agree on, or this
// machine has settled, reaches the job's ledger.

// A pair is the two sides of one attempt. All of it is under the ledger's lock.
type pair struct {
	checker *checker
	job     *ledger
	sides   [2]*side

	// A stateful job goes in legs, which both sides end at the same cycles.
	goals    []uint64
	disputed bool
}

// A side is one of the two purchases of a job.
type side struct {
	pair   *pair
	ledger *ledger
	hired  map[peer.ID]bool // ever; none of them works for the other side

	leg     []piece            // the rounds of the leg that is under way
	legs    []leg              // that wait for the other side's
	items   map[uint64]opinion // likewise
	largest int                // round of items
}

// A leg is one side's rounds up to a goal.
type leg struct {
	digest digest
	rounds []piece
	by     []peer.ID
}

// An opinion is one side's outcome for an item.
type opinion struct {
	digest     [32]byte
	comparable bool
	by         []peer.ID
}

// buyTwice runs both sides. When either fails, it stops the other.
func (q *Requester) buyTwice(ctx context.Context, stop context.CancelFunc, spec spec, p *pair) error {
	if p.job.view().over {
		return nil
	}
	first := q.newRun(spec, p.sides[0].ledger)
	spec.options.Executor = ""   // only the first is chosen
	spec.options.Standby = false // the first keeps one, which either may take
	second := q.newRun(spec, p.sides[1].ledger)
	if err := first.recovery.takeUpEarlierRuns(ctx); err != nil {
		return err
	}
	ended := make(chan error, len(p.sides))
	for _, r := range []*run{first, second} {
		go func() { ended <- r.employLanes(ctx) }()
	}
	err := <-ended
	if err != nil {
		stop()
	}
	return cmp.Or(err, <-ended)
}

func newPair(c *checker) *pair {
	c.ledger.mu.Lock()
	defer c.ledger.mu.Unlock()
	p := &pair{checker: c, job: c.ledger}
	for i := range p.sides {
		s := &side{pair: p, hired: map[peer.ID]bool{}, items: map[uint64]opinion{}}
		s.ledger, p.sides[i] = c.ledger.branch(s), s
	}
	return p
}

// branch returns a side's ledger, which begins where the job stands.
func (l *ledger) branch(s *side) *ledger {
	job, was := *l.job, &l.job.Progress
	job.Progress = Progress{Done: was.Done, Emitted: was.Emitted, Hung: was.Hung, FailedOn: slices.Clone(was.FailedOn)}
	job.Options.Check = 0
	return &ledger{
		root: l, mu: l.mu, side: s, job: &job, state: bytes.Clone(l.state), checkpoints: map[uint64][]byte{},
		sink: nowhere{}, stderr: nowhere{}, sessions: map[[32]byte]bool{},
	}
}

type nowhere struct{}

func (nowhere) Emit(uint64, []byte) error             { return nil }
func (nowhere) Outcome(uint64, program.Outcome) error { return nil }
func (nowhere) Sync() error                           { return nil }
func (nowhere) Write(p []byte) (int, error)           { return len(p), nil }

func (s *side) other() *side { return s.pair.sides[1-slices.Index(s.pair.sides[:], s)] }

// goalLocked returns where the leg that has a cycle ends. Whichever side gets
// there first sets that, by the size of round that suits it.
func (p *pair) goalLocked(cycle, size uint64) uint64 {
	i, _ := slices.BinarySearch(p.goals, cycle+1)
	if i == len(p.goals) {
		p.goals = append(p.goals, cycle+max(1, min(size, p.job.job.Cycles-cycle)))
	}
	return p.goals[i]
}

// toGoal returns the cycles from one to the end of its leg.
func (s *side) toGoal(cycle, size uint64) uint64 {
	s.ledger.mu.Lock()
	defer s.ledger.mu.Unlock()
	return s.pair.goalLocked(cycle, size) - cycle
}

// keepPace holds back a side that is far ahead: a crash would lose its lead.
func (s *side) keepPace() {
	s.pair.checker.await(func() bool { return len(s.legs) <= maxLead && len(s.items)-len(s.other().items) <= maxLead*s.largest })
}

// seeLocked takes a round that has been applied to the side's ledger.
func (s *side) seeLocked(p piece) error {
	s.hired[p.by[0]] = true
	if s.ledger.pure() {
		return s.seeItemsLocked(p)
	}
	progress := &s.ledger.job.Progress
	s.leg, progress.Failure = append(s.leg, p), p.Failure
	first, reached := s.leg[0].position, progress.Done.Count()
	if reached < s.pair.goalLocked(first, 1) && !s.ledger.job.Over() {
		return nil
	}
	done := leg{rounds: s.leg}
	var yields []yield
	for _, round := range s.leg {
		yields, done.by = append(yields, round.yield), joined(done.by, round.by)
	}
	done.digest = digestOf(s.ledger.state, yields...)
	s.leg, s.legs = nil, append(s.legs, done)
	return s.pair.compareLegsLocked()
}

func joined(a, b []peer.ID) []peer.ID {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func (p *pair) compareLegsLocked() error {
	a, b := p.sides[0], p.sides[1]
	if p.disputed || len(a.legs) == 0 || len(b.legs) == 0 {
		return nil
	}
	legs := [2]leg{a.legs[0], b.legs[0]}
	if legs[0].digest != legs[1].digest {
		p.disputed = true
		p.checker.askLocked(p.aboutLeg(legs))
		return nil
	}
	a.legs, b.legs = slices.Delete(a.legs, 0, 1), slices.Delete(b.legs, 0, 1)
	rounds := legs[0].rounds
	if last := rounds[len(rounds)-1]; legs[0].digest.failed {
		p.job.job.Progress.Failure, rounds = last.Failure, nil
	}
	for _, round := range rounds {
		if len(rounds) > 1 { // the other side agreed only to their sum
			round.author = round.by
		}
		round.by = joined(legs[0].by, legs[1].by)
		if err := p.job.acceptLocked(round); err != nil {
			return err
		}
	}
	i, _ := slices.BinarySearch(p.goals, p.job.job.Progress.Done.Count())
	p.goals = p.goals[i:]
	p.job.changed.raise()
	return nil
}

// acceptLocked adds to a job a round that is confirmed.
func (l *ledger) acceptLocked(p piece) error {
	if _, err := l.deliverLocked(p.position, []yield{p.yield}); err != nil {
		l.broken = fmt.Errorf("writing results: %w", err)
		return l.broken
	}
	err := l.applyLocked(p)
	if len(p.by) > 0 {
		l.observer.Round(p.by[0], l.job.Progress.Done.Count(), l.spent)
	}
	return err
}

// aboutLeg runs a disputed leg here, and goes on from what that gives.
func (p *pair) aboutLeg(legs [2]leg) question {
	c, first := p.checker, legs[0].rounds[0].position
	cycles, before, era := p.goalLocked(first, 1)-first, bytes.Clone(p.job.state), len(p.job.undone)
	return func(ctx context.Context) (*verdict, error) {
		if !c.stands(era, first) {
			return nil, nil
		}
		round, err := c.program.Round(ctx, before, 0, cycles)
		if err != nil {
			return nil, err
		}
		var wrong, failedOn []peer.ID
		truth := c.digestOf(round)
		for _, leg := range legs {
			switch {
			case leg.digest == truth, truth.failed: // a limit on a round is not passed by its parts
			case leg.digest.failed: // which a host's lack of memory can cause
				failedOn = append(failedOn, leg.by...)
			default:
				if err := c.excuse(ctx, leg.rounds[0].start, before, first, cycles, leg.digest); err != nil {
					return nil, err
				}
				if len(leg.by) == 1 { // of several, none can be named
					wrong = append(wrong, leg.by...)
				}
			}
		}
		return &verdict{wrong: wrong, cycle: first, mend: func() error {
			progress := &p.job.job.Progress
			for _, id := range failedOn {
				progress.failedOn(id)
			}
			if progress.Failure = round.Failure; round.Failure != "" {
				return nil
			}
			err := p.job.acceptLocked(piece{yield: c.yieldOf(round), position: first})
			p.job.replaceStateLocked(round.State)
			return err
		}}, nil
	}
}
