package scale

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/node"
)

// A buyer is one requester's home. Each of its jobs is a process of the real command.
type buyer struct {
	index   int
	network string
	node    *node.Node // on that home, to settle and to read its books
	jobs    []*job
	books   []node.JobInfo // once settled; also of jobs that stopped
}

// A job is one run of a task.
type job struct {
	*task
	confirmed    bool
	began, ended time.Time
	sessions     []*session // under the witness's lock

	id     string // empty unless it finished
	right  bool
	search time.Duration
	memory float64      // peak, in bytes
	info   node.JobInfo // once settled
}

func (j *job) String() string {
	return fmt.Sprintf("%s job %s (confirmed: %t, sessions: %s)", j.kind, j.id, j.confirmed, j.sessions)
}

func newBuyer(t *testing.T, network string, index int) *buyer {
	n, err := node.Open(node.Config{Home: t.TempDir(), Network: network})
	ledger.Check(t, err)
	t.Cleanup(func() { ledger.Check(t, n.Close()) })
	return &buyer{index: index, network: network, node: n}
}

func (b *buyer) address() common.Address { return b.node.Address() }

// shop takes the tasks in turn until ctx ends, and has every other job confirmed.
func (b *buyer) shop(ctx context.Context, t *testing.T, w *witness, tasks []*task) {
	user := e2e.NewUser(t, b.network)
	user.Home = b.node.Home()
	random := rand.New(rand.NewPCG(*seed, ^uint64(b.index)))
	for n := b.index; pause.For(ctx, spell(random, *rest)) == nil || len(b.jobs) == 0; n++ {
		j := &job{task: tasks[n%len(tasks)], confirmed: n%2 == 1, began: time.Now()}
		b.jobs = append(b.jobs, j)
		w.begin(b.address(), j)
		j.run(t, user)
	}
}

func (j *job) run(t *testing.T, user *e2e.User) {
	out := t.TempDir()
	// At window 1, a session that breaks may cost one round and no more.
	p := user.Start(j.command(out, "--window=1", "--wait=2m", fmt.Sprint("--confirm=", j.confirmed))...)
	peak := followPeak(p.Pid)
	status := p.Status()
	j.ended, j.memory = time.Now(), peak()
	if status != 0 {
		t.Errorf("a %s job (confirmed: %t) ended with status %d: %s", j.kind, j.confirmed, status, p.Stderr())
		return
	}
	var done struct {
		Job     string
		Seconds struct{ Discover float64 }
	}
	ledger.Check(t, json.Unmarshal(p.Succeed().Line, &done))
	j.id, j.search = done.Job, time.Duration(done.Seconds.Discover*float64(time.Second))
	j.right = maps.Equal(readTree(t, out), j.result)
}

// settle closes the channels that its jobs left, and reads what each job cost in the end.
func (b *buyer) settle(t *testing.T) {
	// An executor that has just come back may not be found at the first try.
	for try, open := 0, true; open; try++ {
		channels, err := b.node.Settle(t.Context())
		ledger.Check(t, err)
		open = false
		for _, ch := range channels {
			if ch.Waiting != nil && try == 3 {
				t.Errorf("channel %s stays open: %v", ch.ID, ch.Waiting)
			} else if ch.Waiting != nil {
				t.Logf("channel %s must be settled again: %v", ch.ID, ch.Waiting)
				open = true
			}
		}
	}
	var err error
	b.books, err = b.node.Jobs()
	ledger.Check(t, err)
	for _, j := range b.jobs {
		if j.id != "" {
			j.info, err = b.node.Job(j.id)
			ledger.Check(t, err)
		}
	}
}
