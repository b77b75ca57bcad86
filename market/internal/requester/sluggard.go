package requester

import (
	"context"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/market/internal/line"
)

const (
	firstTrial  = 30 * time.Second // over which an executor's pace is judged
	trialGrowth = 4                // after each executor that is left for it
	farSlower   = 10               // times, than the job has been
	leastPace   = 1.0 / 20         // cycles a second, where the job has shown no pace
	leastUpload = 64 << 10         // bytes a second, at which sending a task counts as progress
)

// A standard is the pace that a run has come to expect of an executor. The
// job's own cycles may have grown dearer, so each executor that is left makes
// the next trial longer, and a slow job moves only a few times.
type standard struct {
	mu    sync.Mutex
	pace  float64 // the best average of one lane, in cycles a second
	trial time.Duration
	brief map[peer.ID]stint // sessions that have yet to add up to a trial
}

// A stint is some time with an executor, and the cycles that it bought.
type stint struct {
	cycles uint64
	took   time.Duration
}

func (s *standard) raise(job view, lanes int) (least float64, trial time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if job.executed >= time.Second {
		s.pace = max(s.pace, float64(job.done.Count())/job.executed.Seconds()/float64(lanes))
	}
	return max(s.pace/farSlower, leastPace), s.trial
}

func (s *standard) relax() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.trial = min(trialGrowth*s.trial, 1000*time.Hour)
}

// crawled adds up an executor's sessions, each of which may be too short to be
// judged, and reports whether they have come to a trial far below the standard.
func (s *standard) crawled(id peer.ID, session stint, job view, lanes int) bool {
	least, trial := s.raise(job, lanes)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.brief == nil {
		s.brief = map[peer.ID]stint{}
	}
	sum := stint{s.brief[id].cycles + session.cycles, s.brief[id].took + session.took}
	if s.brief[id] = sum; sum.took < trial {
		return false
	}
	delete(s.brief, id)
	return float64(sum.cycles)/sum.took.Seconds() < least
}

// crawled reports whether a purchase that took so long shows its executor to
// crawl. One that took a transaction or ended the job says nothing of that.
func (p *purchase) crawled(took time.Duration) bool {
	job := p.ledger.view()
	if p.costGas || job.over || !p.standard.crawled(p.offer.Peer, stint{p.bought.Load(), took}, job, p.spec.lanes) {
		return false
	}
	p.standard.relax()
	return true
}

// watchPace leaves an executor that falls far below the standard while another
// could take over.
func (p *purchase) watchPace(ctx context.Context, leave context.CancelCauseFunc) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	watching.Go(func() {
		if err := p.awaitSlowness(ctx); err != nil {
			leave(err)
		}
	})
	return func() {
		cancel()
		watching.Wait()
	}
}

func (p *purchase) awaitSlowness(ctx context.Context) error {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	began, cyclesBefore := time.Now(), uint64(0)
	sentBefore, _ := p.line.Traffic()
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
		if p.refilling.Load() {
			began = began.Add(time.Second) // the chain's time is not the executor's
			continue
		}
		if bought := p.bought.Load(); cyclesBefore == 0 && bought > 0 {
			began, cyclesBefore = time.Now(), bought // compiling and loading are done once, and the next would need them too
			sentBefore, _ = p.line.Traffic()
		}
		least, trial := p.standard.raise(p.ledger.view(), p.spec.lanes)
		elapsed, cycles := time.Since(began), p.bought.Load()-cyclesBefore
		// A round may take as long as the offer says. Only a slow body outlasts that.
		if elapsed < trial || cycles == 0 && elapsed < p.firstRoundLimit() {
			continue
		}
		sent, _ := p.line.Traffic()
		pace, upload := float64(cycles)/elapsed.Seconds(), float64(sent-sentBefore)/elapsed.Seconds()
		if pace < least && upload < leastUpload && p.picker.hasAnother(ctx) {
			p.standard.relax()
			return line.Lost.Errorf("did %d cycles in %s, far below the job's pace", cycles, elapsed.Round(time.Second))
		}
		began, cyclesBefore, sentBefore = time.Now(), p.bought.Load(), sent
	}
}

// hasAnother reports whether an executor that is not employed would take the job.
func (k *picker) hasAnother(ctx context.Context) bool {
	select {
	case k.turn <- struct{}{}:
		defer func() { <-k.turn }()
	default:
		return false // another lane is looking in vain
	}
	k.search(ctx)
	candidates, _ := k.sift()
	return len(candidates) > 0
}
