// Package crash kills real processes, and fails their disks, and then checks
// on the chain that nobody has lost money or work.
package crash

import (
	"flag"
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/crashpoint"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/node"
)

var rate = chain.NewWei(1000)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "6") // they mostly wait; the command line may still say otherwise
	e2e.Main(m)
}

// A rig is a devnet that one test has to itself, so that an empty contract means something.
type rig struct {
	*ledger.Auditor
	binary, network string
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{binary: e2e.Build(t, nil, "-tags", "crashpoints")}
	ready := r.user(t).Start("devnet", "--executors", "0").Await("ready")
	r.network, r.Auditor = ready.Network, ledger.NewAuditor(t, ready.RPC, ready.Contract)
	return r
}

type user struct{ *e2e.User }

func (r *rig) user(t *testing.T) user {
	return user{&e2e.User{T: t, Command: []string{r.binary}, Home: t.TempDir(), Network: r.network}}
}

// in returns the same user, for a subtest.
func (u user) in(t *testing.T) user {
	same := *u.User
	same.T = t
	return user{&same}
}

// at returns the same user, whose commands now have a crash point.
func (u user) at(mode string, write int) user {
	same := *u.User
	same.Env = []string{fmt.Sprintf("%s=%s %d", crashpoint.Variable, mode, write)}
	return user{&same}
}

// read uses the user's home from this process, which is cheaper than a command.
func read[T any](u user, f func(*node.Node) (T, error)) T {
	u.T.Helper()
	n, err := node.Open(node.Config{Home: u.Home, Network: u.Network})
	ledger.Check(u.T, err)
	defer n.Close()
	value, err := f(n)
	ledger.Check(u.T, err)
	return value
}

func (u user) address() common.Address {
	return read(u, func(n *node.Node) (common.Address, error) { return n.Address(), nil })
}

// job returns the home's only job, which is zero if none was stored.
func (u user) job() (job node.JobInfo) {
	if jobs := read(u, (*node.Node).Jobs); len(jobs) > 0 {
		job = jobs[0]
	}
	return job
}

// vouchers returns the worth of the vouchers that an executor has stored from one payer.
func (u user) vouchers(payer common.Address) (sum chain.Wei) {
	for _, ch := range read(u, func(n *node.Node) ([]node.Channel, error) { return n.Channels(u.T.Context()) }) {
		if ch.Other == payer {
			sum = sum.Add(ch.Signed)
		}
	}
	return sum
}

func (u user) settle() {
	u.T.Helper()
	read(u, func(n *node.Node) ([]node.Channel, error) { return n.Settle(u.T.Context()) })
}

// settled settles, and requires that the requester has paid exactly so much and has no deposit out.
func (r *rig) settled(requester user, paid chain.Wei) {
	t := requester.T
	t.Helper()
	requester.settle()
	r.Paid(t, requester.address(), paid)
	r.Empty(t)
}

func reached(p *e2e.Process) bool { return strings.Contains(p.Stderr(), crashpoint.Reached) }

// midJob is a write that comes after the first rounds of a long job, on either side.
const midJob = 16

func awaitPause(t *testing.T, p *e2e.Process) {
	t.Helper()
	ledger.Eventually(t, "the pause", func() bool { return reached(p) })
}

func proceed(t *testing.T, p *e2e.Process) {
	t.Helper()
	ledger.Check(t, p.Signal(syscall.SIGUSR1))
}

func kill(p *e2e.Process) {
	_ = p.Kill() // it may have killed itself
	p.Status()
}

func requireStderr(t *testing.T, p *e2e.Process, status int, phrases ...string) {
	t.Helper()
	if got := p.Status(); got != status {
		t.Fatalf("exit status %d, not %d", got, status)
	}
	for _, phrase := range phrases {
		if !strings.Contains(p.Stderr(), phrase) {
			t.Errorf("stderr does not say %q", phrase)
		}
	}
}
