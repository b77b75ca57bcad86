package market

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

// Status is an executor's work since it started.
type Status struct {
	Attestation attest.Kind
	FreeSlots   int
	Sessions    []Session // under way, oldest first
	Served      uint64    // sessions, with those under way
	Rounds      uint64
	Cycles      uint64
	EnclaveTime time.Duration
	Refusals    map[protocol.Code]uint64

	Trouble   error // the last failure of its own disk, chain or enclave, or nil
	TroubleAt time.Time
}

// A Session is a funded session, as its executor sees it.
type Session struct {
	Channel   chain.ChannelID
	Payer     common.Address
	Requester peer.ID // new for each requester's process
	Program   string
	Began     time.Time
	Rounds    uint64
	Cycles    uint64
	Earned    chain.Wei
	Enclave   int // the id of its process
}

// A Step is one event of a session, for [Policy.Watch].
type Step struct {
	Kind    StepKind
	Session Session       // with this step counted
	Cycles  uint64        // of a Computed round
	Took    time.Duration // of a Computed round
	Amount  chain.Wei     // that a Paid voucher added
	// Unfinished marks an Ended session that had rounds to compute or to be paid for.
	Unfinished bool
}

// StepKind says what happened in a [Step].
type StepKind int

// The kinds of step.
const (
	Began StepKind = iota
	Computed
	Paid
	Ended
)

// Status returns a snapshot.
func (e *Executor) Status() Status {
	t := &e.tally
	t.mu.Lock()
	defer t.mu.Unlock()
	status := t.totals
	status.Attestation, status.FreeSlots, status.Refusals = t.attestation, e.slots.free(), maps.Clone(status.Refusals)
	for _, session := range t.sessions {
		status.Sessions = append(status.Sessions, *session)
	}
	slices.SortFunc(status.Sessions, func(a, b Session) int { return a.Began.Compare(b.Began) })
	return status
}

// A tally counts what an executor does.
type tally struct {
	attestation attest.Kind // set before the first stream

	mu       sync.Mutex
	totals   Status
	sessions map[*sale]*Session
}

func (t *tally) refused(code protocol.Code) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.totals.Refusals == nil {
		t.totals.Refusals = map[protocol.Code]uint64{}
	}
	t.totals.Refusals[code]++
}

// trouble records a failure, and reports whether it is news.
func (t *tally) trouble(err error) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	news := t.totals.Trouble == nil || t.totals.Trouble.Error() != err.Error() || time.Since(t.totals.TroubleAt) > time.Minute
	t.totals.Trouble, t.totals.TroubleAt = err, time.Now()
	return news
}

func (t *tally) begin(s *sale) {
	t.mu.Lock()
	if t.sessions == nil {
		t.sessions = map[*sale]*Session{}
	}
	t.sessions[s] = &Session{
		Channel: s.account.id, Payer: s.account.Channel.Payer, Requester: s.requester, Program: s.terms.Program,
		Began: time.Now(), Enclave: s.process.PID(),
	}
	t.mu.Unlock()
	t.step(s, Step{Kind: Began}, func(*Session) { t.totals.Served++ })
}

func (t *tally) computed(s *sale, round enclave.Round, took time.Duration) {
	t.step(s, Step{Kind: Computed, Cycles: round.Done, Took: took}, func(session *Session) {
		session.Rounds++
		session.Cycles += round.Done
		t.totals.Rounds++
		t.totals.Cycles += round.Done
		t.totals.EnclaveTime += took
	})
}

func (t *tally) paid(s *sale, amount chain.Wei) {
	t.step(s, Step{Kind: Paid, Amount: amount}, func(session *Session) { session.Earned = session.Earned.Add(amount) })
}

func (t *tally) end(s *sale) {
	t.step(s, Step{Kind: Ended, Unfinished: s.computing || len(s.account.Debts) > 0}, func(session *Session) {
		delete(t.sessions, s)
		s.Log.Info("session ended", "program", session.Program, "channel", session.Channel, "cycles", session.Cycles, "earned", session.Earned)
	})
}

// step counts an event, and passes it on. A stream that only resumes a channel
// has no session, but its payment is still told.
func (t *tally) step(s *sale, step Step, count func(*Session)) {
	t.mu.Lock()
	session := t.sessions[s]
	if session == nil && step.Kind == Paid {
		session = &Session{Channel: s.account.id, Payer: s.account.Channel.Payer, Requester: s.requester}
	}
	if session != nil {
		count(session)
		step.Session = *session
	}
	t.mu.Unlock()
	if session != nil && s.policy.Watch != nil {
		s.policy.Watch(step)
	}
}
