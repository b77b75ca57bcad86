package node

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/store"
)

// maxUnwritten is about the most bytes that a scribe holds in memory.
const maxUnwritten = 1 << 20

// A scribe writes a job's events into its transcript, from which a [player]
// gives them to whoever comes later.
type scribe struct {
	store *store.Store
	job   string

	mu      sync.Mutex
	waiting []store.Remark
	size    int
	broken  error // the first failure to write, which stops the job
}

// add notes a remark, to be written with the rest of its round.
func (s *scribe) add(r store.Remark) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.waiting, s.size = append(s.waiting, r), s.size+100+len(r.Data)+len(r.Stderr)+len(r.Files)+len(r.Text)
	if s.size > maxUnwritten {
		return s.flushLocked()
	}
	return s.broken
}

// say writes a remark at once. A failure to is met at the next result.
func (s *scribe) say(r store.Remark) {
	_ = s.add(r)
	_ = s.flush()
}

func (s *scribe) flush() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.flushLocked()
}

func (s *scribe) flushLocked() error {
	if len(s.waiting) > 0 && s.broken == nil {
		s.broken = s.store.Transcribe(s.job, s.waiting)
	}
	s.waiting, s.size = nil, 0
	return s.broken
}

// events returns events that are written down, and then given to the player.
func (s *scribe) events(job *store.Job, p *player) Events {
	tell := func(r store.Remark) {
		s.say(r)
		_ = p.play(r) // only a result can be refused
	}
	position := job.Progress.Emitted
	if job.Options.Check > 0 { // all its output comes at the end
		position = 0
	}
	events := p.events
	events.Output = writerFunc(func(data []byte) error {
		r := store.Remark{Kind: store.Output, Result: true, Position: position, Data: slices.Clone(data)}
		position += uint64(len(data))
		return cmp.Or(s.add(r), p.play(r))
	})
	events.Stderr = writerFunc(func(data []byte) error {
		r := store.Remark{Kind: store.Stderr, Data: slices.Clone(data)}
		return cmp.Or(s.add(r), p.play(r))
	})
	events.Item = func(path string, o program.Outcome) error {
		r := store.Remark{
			Kind: store.Outcome, Result: job.Output == "" && o.Status == 0,
			Path: []byte(path), Data: o.Output, Status: o.Status, Text: o.Detail, Stderr: o.Stderr, Files: o.Files,
		}
		brief := r
		if job.Output != "" && job.Program.Kind != program.OCR {
			brief.Data, brief.Files = nil, nil
		}
		return cmp.Or(s.add(brief), p.play(r))
	}
	events.Round = func(executor peer.ID, cycles uint64, spent chain.Wei) {
		_ = s.flush() // as in say
		observer{events: p.events}.Round(executor, cycles, spent)
	}
	events.Notice = func(text string) { tell(store.Remark{Kind: store.Notice, Text: text}) }
	events.Migrated = func(from, to peer.ID, reason string) {
		tell(store.Remark{Kind: store.Migrated, From: []byte(from), To: []byte(to), Text: reason})
	}
	events.Mismatch = func(executor peer.ID, cycle uint64) {
		tell(store.Remark{Kind: store.Mismatch, From: []byte(executor), Position: cycle})
	}
	events.Waiting = func(why error) {
		s.say(store.Remark{Kind: store.Waiting, Time: time.Now(), Code: ErrorCode(why), Text: why.Error()})
		observer{events: p.events}.Waiting(why)
	}
	return events
}

// A writerFunc is a function that takes all that it is given, or fails.
type writerFunc func([]byte) error

func (f writerFunc) Write(data []byte) (int, error) {
	if err := f(data); err != nil {
		return 0, err
	}
	return len(data), nil
}

// A transcribedSink is synced only once the transcript is.
type transcribedSink struct {
	market.Sink
	scribe *scribe
}

func (s transcribedSink) Sync() error { return cmp.Or(s.Sink.Sync(), s.scribe.flush()) }

// staleWait is the age past which a reason to wait is no longer news.
const staleWait = time.Minute

// A player turns a transcript back into events.
type player struct {
	events Events
	after  int64  // the last remark read
	given  uint64 // bytes of output; after a crash the transcript repeats some
	halted error  // why the last process to run the job left it, if it said
}

// catchUp plays the remarks that have been added since it last did, or only their results.
func (p *player) catchUp(s *store.Store, job string, onlyResults bool) error {
	for {
		page, err := s.Transcript(job, p.after)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, r := range page {
			if p.after = r.Seq; onlyResults && !r.Result {
				continue
			}
			if err := p.play(r); err != nil {
				return fmt.Errorf("writing results: %w", err)
			}
		}
	}
}

func (p *player) play(r store.Remark) (err error) {
	switch e := p.events; {
	case r.Kind == store.Began:
		p.halted = nil
	case r.Kind == store.Halted:
		p.halted = relayedError{r.Code, r.Text}
	case r.Kind == store.Output && e.Output != nil:
		if end := r.Position + uint64(len(r.Data)); end > p.given {
			_, err = e.Output.Write(r.Data[max(p.given, r.Position)-r.Position:])
			p.given = end
		}
	case r.Kind == store.Outcome && e.Item != nil:
		err = e.Item(string(r.Path), program.Outcome{Output: r.Data, Status: r.Status, Detail: r.Text, Stderr: r.Stderr, Files: r.Files})
	case r.Kind == store.Stderr && e.Stderr != nil:
		_, _ = e.Stderr.Write(r.Data) // a job is not worth stopping for its diagnostics
	case r.Kind == store.Notice:
		e.notice(r.Text)
	case r.Kind == store.Waiting && e.Waiting != nil && time.Since(r.Time) < staleWait:
		e.Waiting(relayedError{r.Code, r.Text})
	case r.Kind == store.Migrated && e.Migrated != nil:
		e.Migrated(peer.ID(r.From), peer.ID(r.To), r.Text)
	case r.Kind == store.Mismatch && e.Mismatch != nil:
		e.Mismatch(peer.ID(r.From), r.Position)
	}
	return err
}
