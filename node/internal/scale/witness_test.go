package scale

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

// rate is what every executor asks, so that a cheat is as likely to be chosen as any other.
var rate = chain.NewWei(1000)

type conduct string

const (
	honest   conduct = "honest"
	stalls   conduct = "stalls"
	keepsKey conduct = "keeps the key"
	lies     conduct = "lies"
)

// conductOf follows the order of [devnet.Experiment].
func conductOf(executor int) conduct {
	switch {
	case executor < *stall:
		return stalls
	case executor < *stall+*keepKey:
		return keepsKey
	case executor < *stall+*keepKey+*lie:
		return lies
	}
	return honest
}

// A witness has the executors' side of the story.
type witness struct {
	mu       sync.Mutex
	current  map[common.Address]*job // by payer
	sessions map[chain.ChannelID]*session
	taken    map[int]chain.Wei // in vouchers, by executor
	kills    []kill
}

type kill struct {
	executor int
	from, to time.Time
}

type session struct {
	executor            int
	unfinished          bool
	firstPaid, lastPaid time.Time
}

func (s *session) String() string {
	return fmt.Sprintf("%d/%s/unfinished=%t", s.executor+1, conductOf(s.executor), s.unfinished)
}

func newWitness() *witness {
	return &witness{current: map[common.Address]*job{}, sessions: map[chain.ChannelID]*session{}, taken: map[int]chain.Wei{}}
}

func (w *witness) begin(payer common.Address, j *job) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.current[payer] = j
}

func (w *witness) kill(index int, e *devnet.Executor) {
	from := time.Now()
	e.Kill()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.kills = append(w.kills, kill{index, from, time.Now()})
}

func (w *witness) watch(executor int, config *node.ServeConfig) {
	config.Policy.Rate = rate
	config.Policy.Watch = func(step market.Step) {
		w.mu.Lock()
		defer w.mu.Unlock()
		s := cmp.Or(w.sessions[step.Session.Channel], new(session)) // a stream that only resumes a channel can pay too
		switch step.Kind {
		case market.Began:
			s = &session{executor: executor, unfinished: true}
			j := w.current[step.Session.Payer]
			w.sessions[step.Session.Channel], j.sessions = s, append(j.sessions, s)
		case market.Paid:
			w.taken[executor] = w.taken[executor].Add(step.Amount)
			if s.lastPaid = time.Now(); s.firstPaid.IsZero() {
				s.firstPaid = s.lastPaid
			}
		case market.Ended:
			s.unfinished = step.Unfinished
		}
	}
}

// killed reports whether an executor was killed while a job ran.
func (w *witness) killed(executor int, j *job) bool {
	return slices.ContainsFunc(w.kills, func(k kill) bool {
		return k.executor == executor && k.to.After(j.began) && k.from.Before(j.ended)
	})
}

// broken counts a job's sessions that may have taken a voucher and given no key.
func (w *witness) broken(j *job) (n uint64) {
	for _, s := range j.sessions {
		if s.unfinished || conductOf(s.executor) == keepsKey || w.killed(s.executor, j) {
			n++
		}
	}
	return n
}

// liars counts the different liars that a job met.
func (j *job) liars() int {
	met := map[int]bool{}
	for _, s := range j.sessions {
		if conductOf(s.executor) == lies {
			met[s.executor] = true
		}
	}
	return len(met)
}
