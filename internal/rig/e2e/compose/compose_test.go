// Package compose tests the Dockerfile and the compose file without a Docker engine.
package compose

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type account struct {
	Address common.Address
	Balance chain.Wei
}

func (c *container) account(args ...string) (a account) {
	c.t.Helper()
	must(c.t, json.Unmarshal(c.exec(append([]string{"wallet"}, args...)...), &a))
	return a
}

// executors waits for the replicas, and returns the account of each one that a
// requester finds, by its peer id.
func (p *project) executors(requester *container) map[string]account {
	p.t.Helper()
	replicas := p.up("executor")
	for _, c := range replicas {
		c.awaitHealth()
	}
	var found struct{ Offers []struct{ Peer, Name string } }
	must(p.t, json.Unmarshal(requester.exec("offers"), &found))
	accounts, addresses := map[string]account{}, map[common.Address]bool{}
	for _, offer := range found.Offers {
		a := replicas[0].account("--home", "/data/"+offer.Name)
		if accounts[offer.Peer] = a; a.Balance.IsZero() {
			p.t.Errorf("%s has no funds", offer.Name)
		}
		addresses[a.Address] = true
	}
	if len(accounts) != len(replicas) || len(addresses) != len(replicas) {
		p.t.Fatalf("%d replicas show as %d peers with %d wallets", len(replicas), len(accounts), len(addresses))
	}
	return accounts
}

// runJob runs the sample job, and compares its result with a local run's.
func (p *project) runJob(want []byte) {
	p.t.Helper()
	result := filepath.Join(p.volumes, "requester", "acorn.rle")
	must(p.t, os.RemoveAll(result))
	p.up("job")[0].wait()
	if got, err := os.ReadFile(result); err != nil || !bytes.Equal(got, want) {
		p.t.Fatalf("the job's result is %q (%v), not %q", got, err, want)
	}
}

func TestTopologyFinishesItsJobScalesAndSurvivesRestarts(t *testing.T) {
	t.Parallel()
	p := newProject(t)
	requester := p.create("job")
	requester.exec("run", "life", "/examples/acorn.rle", "--cycles=5206", "--local", "--output=local.rle")
	want, err := os.ReadFile(filepath.Join(p.volumes, "requester", "local.rle"))
	must(t, err)

	t.Log("up")
	p.runJob(want)
	three := p.executors(requester)
	if len(three) != 3 {
		t.Fatalf("%d executors run by default", len(three))
	}
	for _, c := range p.running {
		for _, port := range c.service.Ports { // an engine forwards these to the container's address
			requester.exec("devnet", "probe", fmt.Sprintf("tcp://%s:%s", c.host.IP, port[strings.LastIndex(port, ":")+1:]))
		}
		if status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.process.Process.Pid)); c.name != "job" && (err != nil || bytes.Contains(status, []byte("Uid:\t0"))) {
			t.Errorf("%s is root, or has ended (%v)", c.name, err)
		}
	}

	p.containers("executor")[0].exec("status", "--home", "/data/executor-1")

	t.Log("up --scale executor=5")
	p.scale["executor"] = 5
	five := p.executors(requester)
	for id, a := range three {
		if five[id] != a {
			t.Errorf("scaling changed %s from %v to %v", id, a, five[id])
		}
	}

	t.Log("restart chain, and replace an executor that crashed")
	chainService, crashed := p.containers("chain")[0], p.containers("executor")[1]
	chainService.stop()
	must(t, crashed.process.Process.Kill())
	<-crashed.ended
	for _, c := range []*container{chainService, crashed} {
		if _, err := c.check(); err == nil {
			t.Errorf("%s passes its health check while it is down", c.name)
		}
		c.start()
		c.awaitHealth()
	}
	requester.exec("run", "life", "/examples/acorn.rle", "--cycles=100", "--output=short.rle")

	t.Log("down, then up")
	five, paid := p.executors(requester), requester.account()
	p.down()
	if after := p.executors(requester); !maps.Equal(after, five) {
		t.Errorf("the executors were %v, and now are %v", five, after)
	}
	// The faucet would hide a lost chain only if the wallet had spent nothing.
	if after := requester.account(); after != paid || !paid.Balance.Less(chain.NewWei(1e18).Mul(10)) {
		t.Errorf("the requester had %v, and now has %v", paid, after)
	}
	p.runJob(want)
	p.down()
}
