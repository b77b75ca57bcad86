// Package compose tests the Dockerfile and the compose file on a Docker engine of its own.
package compose

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestComposeFinishesItsJobScalesAndSurvivesRestarts(t *testing.T) {
	p := newProject(t)

	t.Log("up")
	p.compose("up", "-d", "--build")
	p.wantWordCount("docs")
	p.wantConfined()
	three := p.executors(3)
	p.run("docker", "exec", p.containers("executor")[0], "airtnt", "status", "--home=/data/executor-1")

	t.Log("scale")
	p.compose("up", "-d", "--scale", "executor=4", "executor")
	four := p.executors(4)
	for id, a := range three {
		if four[id] != a {
			t.Errorf("scaling changed %s from %v to %v", id, a, four[id])
		}
	}

	t.Log("restart the chain, and an executor that was killed")
	killed := p.containers("executor")[0]
	p.run("docker", "kill", killed)
	p.run("docker", "restart", p.containers("chain")[0])
	p.awaitHealth(p.containers("chain")[0])
	p.run("docker", "start", killed)
	p.executors(4)
	p.run("docker", "cp", "examples/acorn.rle", killed+":/data/")
	var done e2e.Event
	if p.request(&done, "run", "life", "acorn.rle", "--cycles=100", "--output=life.rle"); done.Result.Generation != 100 || done.Paid.IsZero() {
		t.Errorf("after the restart a job gave %+v", done)
	}

	t.Log("down, then up")
	var before, after account
	p.request(new(struct{}), "settle")
	p.request(&before, "wallet")
	p.compose("down")
	p.compose("up", "-d", "--scale", "executor=4", "executor")
	if again := p.executors(4); !maps.Equal(again, four) {
		t.Errorf("the executors were %v, and now are %v", four, again)
	}
	// The faucet would hide a lost chain only if the wallet had spent nothing.
	if p.request(&after, "wallet"); after != before || !before.Balance.Less(chain.NewWei(1e18).Mul(10)) {
		t.Errorf("the requester had %v, and now has %v", before, after)
	}

	t.Log("a command and a folder of one's own")
	p.run("cp", guestbuild.Build(t, "node/testdata/tool"), "mine.wasm")
	p.run("sh", "-ec", "mkdir data; echo my own text > data/note; chmod -R a+rX data mine.wasm")
	p.env = append(p.env, "AIRTNT_COMMAND=./mine.wasm", "AIRTNT_FOLDER=./data")
	if out := p.compose("run", "--rm", "--no-deps", "-T", "job", "run", "/command.wasm", "--dir=/in::/in", "--", "cat:/in/note"); out != "my own text" {
		t.Errorf("it printed %q", out)
	}
}

// wantWordCount waits for the sample job, and checks its output and its file.
func (p *project) wantWordCount(folder string) {
	p.t.Helper()
	entries, err := os.ReadDir(filepath.Join(p.dir, folder))
	must(p.t, err)
	var (
		table        strings.Builder
		total, files int
	)
	for _, entry := range slices.DeleteFunc(entries, os.DirEntry.IsDir) {
		text, err := os.ReadFile(filepath.Join(p.dir, folder, entry.Name()))
		must(p.t, err)
		n := len(bytes.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(" \t\n\v\f\r", r) }))
		fmt.Fprintf(&table, "%d\t%s\n", n, entry.Name())
		total, files = total+n, files+1
	}

	job := p.containers("job")[0]
	if status := p.run("docker", "wait", job); status != "0" {
		p.t.Fatalf("the job ended with status %s", status)
	}
	if got, want := p.run("docker", "logs", job), fmt.Sprintf("%d words in %d files", total, files); got != want {
		p.t.Errorf("the job printed %q, not %q", got, want)
	}
	p.run("docker", "cp", job+":/data/results", ".")
	if got, err := os.ReadFile(filepath.Join(p.dir, "results", "words.tsv")); err != nil || string(got) != table.String() {
		p.t.Errorf("the job wrote %q (%v), not %q", got, err, table.String())
	}
}

// wantConfined checks that no service is root, and that the published ports are on loopback, and lead somewhere.
func (p *project) wantConfined() {
	p.t.Helper()
	var published []string
	for _, c := range strings.Fields(p.run("docker", "ps", "--all", "--quiet")) {
		if got := p.inspect(c, "{{.Config.User}} {{.HostConfig.ReadonlyRootfs}} {{.HostConfig.CapDrop}}"); got != "65532:65532 true [ALL]" {
			p.t.Errorf("%s has the user, read-only root and dropped capabilities %s", p.inspect(c, "{{.Name}}"), got)
		}
		published = append(published, strings.Fields(p.inspect(c, "{{range .NetworkSettings.Ports}}{{range .}}{{.HostIp}}:{{.HostPort}} {{end}}{{end}}"))...)
	}
	if slices.Sort(published); !slices.Equal(published, []string{"127.0.0.1:8080", "127.0.0.1:8545"}) {
		p.t.Errorf("the published ports are %v", published)
	}
	for _, url := range []string{"http://127.0.0.1:8080/healthz", "http://127.0.0.1:8545/"} {
		p.box.Run(filepath.Join(p.dir, "airtnt"), "devnet", "probe", url)
	}
}

type account struct {
	Address common.Address
	Balance chain.Wei
}

// executors waits until a requester finds n replicas, and returns their addresses by peer id.
func (p *project) executors(n int) map[string]common.Address {
	p.t.Helper()
	replicas := p.containers("executor")
	if len(replicas) != n {
		p.t.Fatalf("there are %d replicas, not %d", len(replicas), n)
	}
	for _, c := range replicas {
		p.awaitHealth(c)
	}
	var found struct{ Offers []struct{ Peer, Name string } }
	await(p.t, fmt.Sprint(n, " offers"), func() bool {
		p.request(&found, "offers")
		return len(found.Offers) == n
	})
	addresses, distinct := map[string]common.Address{}, map[common.Address]bool{}
	for _, offer := range found.Offers {
		var a account
		if p.airtnt(replicas[0], &a, "wallet", "--home=/data/"+offer.Name); a.Balance.IsZero() {
			p.t.Errorf("%s has no funds", offer.Name)
		}
		addresses[offer.Peer], distinct[a.Address] = a.Address, true
	}
	if len(addresses) != n || len(distinct) != n {
		p.t.Fatalf("%d replicas show as %d peers with %d wallets", n, len(addresses), len(distinct))
	}
	return addresses
}
