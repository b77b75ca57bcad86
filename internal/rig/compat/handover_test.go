package compat

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/crashpoint"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
)

// midJob is a write to the store that comes after a job's first rounds. Each
// job stops one write later, so that some stop with a voucher whose key has not come.
const midJob = 16

// A purchase is a job that the release began, in a home of its own.
type purchase struct {
	job
	*e2e.User
	dir, executor string
	left          e2e.Event // the job, as the release describes it after the kill
	address       common.Address
}

// onlyJob returns the entry of a home's one job.
func onlyJob(t *testing.T, u *e2e.User) e2e.Event {
	t.Helper()
	var list struct{ Jobs []e2e.Event }
	if must(t, json.Unmarshal(u.Run("jobs").Line, &list)); len(list.Jobs) != 1 {
		t.Fatalf("the home has %d jobs", len(list.Jobs))
	}
	return list.Jobs[0]
}

// begin starts the purchase, and returns once it is held at a write.
func (p *purchase) begin(t *testing.T, write int) *e2e.Process {
	p.address = p.Run("wallet").Address
	p.Env = []string{fmt.Sprintf("%s=%s %d", crashpoint.Variable, crashpoint.Pause, write)}
	run := p.Start(p.into(p.dir, "--executor", p.executor, "--wait=2m")...)
	p.Env = nil
	ledger.Eventually(t, p.name+" to be under way", func() bool { return strings.Contains(run.Stderr(), crashpoint.Reached) })
	return run
}

// finish resumes and settles the purchase, and returns what it has cost.
func (p *purchase) finish(t *testing.T, now version) chain.Wei {
	if found := onlyJob(t, p.User); found.Job != p.left.Job || found.Cycles != p.left.Cycles || found.Paid != p.left.Paid {
		t.Errorf("%s was left as %+v, and is found as %+v", p.name, p.left, found)
	}
	if done := p.Run("resume", p.left.Job); done.Cycles != p.cycles() {
		t.Errorf("%s ended as %s", p.name, done.Line)
	}
	p.check(t, p.dir, now)
	p.Run("settle")
	// The executor died with the key of a round that may have been signed for.
	paid := onlyJob(t, p.User).Paid
	if paid != p.price() && paid != p.price().Add(rate.Mul(p.round)) {
		t.Errorf("%s cost %s, which is not %s and at most one round more", p.name, paid, p.price())
	}
	return paid
}

func TestWhatTheReleaseLeftInMidJobIsFinishedAndSettled(t *testing.T) {
	t.Parallel()
	old, now := release(t, "crashpoints"), today(t)
	owner := old.user(t, "")
	devnet := owner.Start("devnet", "--executors=1")
	before := devnet.Await("ready")
	volunteer, serveFlags := old.user(t, before.Network), []string{"--slots=4", "--rate", rate.Big().String()}
	serve, executor := volunteer.Serve(serveFlags...)
	inside := old.user(t, before.Network)
	inside.Home = filepath.Join(filepath.Dir(before.Network), "executor-1")

	// The owner leaves a job that has ended, and its channel open.
	jobs := old.jobs(t)
	ended := owner.Run(jobs[0].into(t.TempDir(), "--keep-open", "--executor", executor.Peer, "--wait=2m")...)
	var purchases []*purchase
	running := []*e2e.Process{serve, devnet}
	for i, j := range jobs {
		p := &purchase{job: j, User: old.user(t, before.Network), dir: t.TempDir(), executor: executor.Peer}
		if i%2 == 0 {
			p.executor = before.Executors[0]
		}
		purchases, running = append(purchases, p), append(running, p.begin(t, midJob+i))
	}
	for _, process := range running {
		must(t, process.Kill())
		process.Status()
	}
	for _, p := range purchases {
		if p.left = onlyJob(t, p.User); p.left.Cycles == 0 || p.left.Cycles >= p.cycles() {
			t.Fatalf("%s was killed after %d of %d cycles", p.name, p.left.Cycles, p.cycles())
		}
		p.Command = []string{now.command}
	}

	owner.Command, volunteer.Command, inside.Command = []string{now.command}, []string{now.command}, []string{now.command}
	after := owner.Start("devnet", "--executors=1").Await("ready")
	audit := ledger.NewAuditor(t, after.RPC, after.Contract)
	if audit.Held(t).IsZero() {
		t.Fatal("no deposit has come through the kill")
	}
	_, again := volunteer.Serve(serveFlags...)
	if again.Peer != executor.Peer || again.Address != executor.Address || !slices.Equal(after.Executors, before.Executors) {
		t.Fatalf("the executors were\n%s\n%s\nand are\n%s\n%s", before.Line, executor.Line, after.Line, again.Line)
	}
	if found := onlyJob(t, owner); found.Job != ended.Job || found.Paid != ended.Paid || found.Result != ended.Result {
		t.Errorf("a job ended as %s, and is found as %+v", ended.Line, found)
	}
	owner.Run("settle")
	audit.Paid(t, owner.Run("wallet").Address, ended.Paid)
	earned := map[string]chain.Wei{executor.Peer: ended.Paid}
	for _, p := range purchases {
		paid := p.finish(t, now)
		audit.Paid(t, p.address, paid)
		earned[p.executor] = earned[p.executor].Add(paid)
	}
	audit.Earned(t, executor.Address, earned[executor.Peer])
	audit.Earned(t, inside.Run("wallet").Address, earned[before.Executors[0]])
	audit.Empty(t)
}
