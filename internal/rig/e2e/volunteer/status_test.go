package volunteer_test

import (
	"encoding/json"
	"net/http"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/node/status"
)

func TestStatusFollowsAnExecutorThroughACrash(t *testing.T) {
	t.Parallel()
	network := e2e.Devnet(t, "--executors", "1").Network
	volunteer := e2e.NewUser(t, network)
	volunteer.Home = filepath.Join(volunteer.Home, strings.Repeat("too long for a socket ", 6))
	operator := *volunteer
	operator.Network = ""
	if r := report(&operator); r.State != status.Stopped || r.Healthy {
		t.Fatalf("before any start: %+v", r)
	}

	serve, ready := volunteer.Serve("--rate", "7")
	if ready.HTTP != "" {
		t.Errorf("unasked, it serves %s", ready.HTTP)
	}
	earned := e2e.NewUser(t, network).Run(life(t, "--cycles", "100", "--keep-open", "--executor", ready.Peer)...).Paid
	r := awaitReport(&operator, "the other executor", func(r status.Report) bool { return r.Executor.Seen == 1 })
	if e := r.Executor; !r.Healthy || e.Peer.String() != ready.Peer || e.Reachability != "loopback" || e.Peers == 0 || e.Chain.Balance.IsZero() ||
		e.Served != 1 || e.Cycles != 100 || earned != chain.NewWei(700) || r.Earnings.Unclaimed != earned || !r.Earnings.NextExpiry.After(e.Chain.Time) {
		t.Fatalf("after a job: %+v %+v", r, e)
	}

	signal(t, serve, syscall.SIGKILL)
	serve.Status()
	for _, u := range []*e2e.User{volunteer, &operator} {
		if r := report(u); r.State != status.Stopped || r.Earnings.Unclaimed != earned || !found(r, "unclaimed") {
			t.Fatalf("after a crash: %+v", r)
		}
	}

	_, ready = volunteer.Serve("--http", "0", "--http-host", "attic.test")
	if r := report(&operator); !r.Healthy || r.Executor.HTTP != ready.HTTP || !strings.HasPrefix(ready.HTTP, "http://127.0.0.1:") {
		t.Fatalf("after a restart at %s: %+v", ready.HTTP, r)
	}
	for path, want := range map[string]string{"/": "<title>", "/healthz": "ok", "/metrics": "\nairtnt_unclaimed_wei 700\n"} {
		if code, body := get(t, ready.HTTP+path, "attic.test"); code != http.StatusOK || !strings.Contains(body, want) {
			t.Errorf("%s gave %d: %s", path, code, body)
		}
		if code, _ := get(t, ready.HTTP+path, "other.test"); code != http.StatusForbidden {
			t.Errorf("%s by another name gave %d", path, code)
		}
	}
	var series struct{ Earned []chain.Wei }
	_, body := get(t, ready.HTTP+"/earnings.json?span=hour", "")
	err, sum := json.Unmarshal([]byte(body), &series), chain.Wei{}
	for _, amount := range series.Earned {
		sum = sum.Add(amount)
	}
	if err != nil || sum != earned {
		t.Errorf("the last hour is %s (%v)", body, err)
	}
}

func TestStatusNamesRefusalsAndALostNetwork(t *testing.T) {
	t.Parallel()
	devnet := e2e.NewUser(t, "").Start("devnet", "--executors", "0")
	network := devnet.Await("ready").Network
	volunteer := e2e.NewUser(t, network)
	_, ready := volunteer.Serve("--round-timeout", "50ms", "--http", "0")
	e2e.NewUser(t, network).Start(life(t, "--cycles", "100000000000", "--round", "100000000000")...)
	r := awaitReport(volunteer, "a refusal", func(r status.Report) bool { return r.Executor.Refusals["round timed out"] > 0 })
	if !found(r, "round-timeout") {
		t.Errorf("no advice in %+v", r.Findings)
	}

	signal(t, devnet, syscall.SIGSTOP) // it keeps its ports, and answers nothing
	if r := awaitReport(volunteer, "a lost chain", func(r status.Report) bool { return found(r, "no-chain") }); r.Healthy {
		t.Errorf("healthy with %+v", r.Findings)
	}
	if code, body := get(t, ready.HTTP+"/healthz", ""); code != http.StatusServiceUnavailable {
		t.Errorf("/healthz gave %d: %s", code, body)
	}
	signal(t, devnet, syscall.SIGCONT)
	awaitReport(volunteer, "health again", func(r status.Report) bool { return r.Healthy })
}

func TestExecutorLowOnGasRefillsItself(t *testing.T) {
	t.Parallel()
	volunteer := e2e.NewUser(t, e2e.Devnet(t, "--executors", "0").Network)
	serve, _ := volunteer.Serve()
	volunteer.Run("wallet", "send", "0x00000000000000000000000000000000000000aa", "9.99 ETH")
	awaitReport(volunteer, "a full wallet", func(r status.Report) bool {
		return strings.Contains(serve.Stderr(), "refilled") && chain.NewWei(1e18).Less(r.Executor.Chain.Balance)
	})
}

func TestBadSettingsEndWithStatus2AndTheCause(t *testing.T) {
	t.Parallel()
	devnet := e2e.Devnet(t, "--executors", "0")
	volunteer := e2e.NewUser(t, devnet.Network)
	refuses := func(cause string, args ...string) {
		t.Helper()
		if p := volunteer.Start(append([]string{"serve"}, args...)...); p.Status() != 2 || !strings.Contains(p.Stderr(), cause) {
			t.Errorf("%q ended with %d: %s", args, p.Status(), p.Stderr())
		}
	}
	refuses("a port", "--http", "everywhere")
	refuses("over the limit", "--name", strings.Repeat("n", 65))
	refuses("not a multiaddr", "--listen", "4001")
	refuses("missing.toml", "--config", filepath.Join(volunteer.Home, "missing.toml"))
	refuses("wallet's own", "--payout", report(volunteer).Address.String())
	refuses("contract", "--payout", devnet.Contract.String())
	writeFile(t, filepath.Join(volunteer.Home, "serve.toml"), "slot = 2")
	refuses(`serve.toml: unknown key "slot"`)
}
