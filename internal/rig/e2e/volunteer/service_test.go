package volunteer_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/node/status"
)

// unit returns the systemd unit, with the built command in place of the installed one.
func unit(t *testing.T) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Root(), "contrib", "airtnt.service"))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "ExecStart=airtnt", "ExecStart="+e2e.Build(t, nil))
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	t.Parallel()
	analyze := testenv.Tool(t, "systemd-analyze")
	path := writeFile(t, filepath.Join(t.TempDir(), "airtnt.service"), unit(t))
	if err := os.Chmod(path, 0o644); err != nil {
		t.Fatal(err)
	}
	// It only warns of a key or value that it does not know.
	if out, err := exec.Command(analyze, "verify", path).CombinedOutput(); err != nil || strings.Contains(string(out), "airtnt.service") {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestUnitsCommandUnlocksTheWalletAndPaysOutAcrossRestarts(t *testing.T) {
	t.Parallel()
	network := e2e.Devnet(t, "--executors", "0").Network
	volunteer, requester, owner := e2e.NewUser(t, ""), e2e.NewUser(t, network), e2e.NewUser(t, network)
	before, etc := owner.Run("wallet"), t.TempDir()
	writeFile(t, filepath.Join(etc, "serve.toml"),
		fmt.Sprintf("network = %q\nrate = 1\nprice = 0\npayout = %q\npayout_min = 100\n", network, before.Address))
	line := regexp.MustCompile(`(?m)^ExecStart=\S+ (.*)`).FindStringSubmatch(unit(t))[1]
	command := strings.Fields(line)
	for i, word := range command {
		command[i] = strings.NewReplacer("/var/lib/airtnt", volunteer.Home, "/etc/airtnt", etc, "%d", etc).Replace(word)
	}
	received := func(want uint64) {
		t.Helper()
		if got := owner.Run("wallet").Balance.Sub(before.Balance); got != chain.NewWei(want) {
			t.Fatalf("the owner has received %s, want %d wei", got, want)
		}
	}

	serve := volunteer.Start(command...) // a plain wallet needs no credential
	serve.Await("ready")
	requester.Run(life(t, "--cycles", "300")...)
	awaitReport(volunteer, "a payout", func(status.Report) bool { return strings.Contains(serve.Stderr(), "sent earnings on") })
	received(300)
	signal(t, serve, syscall.SIGKILL)
	serve.Status()

	volunteer.Run("wallet", "encrypt", "--new-passphrase-file", writeFile(t, filepath.Join(etc, "new"), "open sesame\n"))
	if p := volunteer.Start(command...); p.Status() != 2 || !strings.Contains(p.Stderr(), "airtnt.passphrase") {
		t.Fatalf("with no credential it ended with %d: %s", p.Status(), p.Stderr())
	}
	writeFile(t, filepath.Join(etc, "airtnt.passphrase"), "open sesame")
	serve = volunteer.Start(command...)
	serve.Await("ready")
	requester.Run(life(t, "--cycles", "500", "--keep-open")...)
	received(300) // the rest is not yet claimed
	signal(t, serve, syscall.SIGTERM)
	serve.Succeed()
	received(800)
	if e := report(volunteer).Earnings; e.Claimed != chain.NewWei(800) || e.PaidOut != e.Claimed {
		t.Errorf("the books say %+v", e)
	}
}

func TestEnclaveCommandKeepsItsQuotesAndNeverSeesThePassphrase(t *testing.T) {
	t.Parallel()
	volunteer := e2e.NewUser(t, e2e.Devnet(t, "--executors", "0").Network)
	volunteer.Env = []string{"AIRTNT_PASSPHRASE=open sesame"}
	seen := filepath.Join(t.TempDir(), "its environment")
	// It appends, since each slot starts the command, and one may be ended half way.
	p := volunteer.Start("serve", "--enclave-command", fmt.Sprintf(`sh -c 'env >> "$0"' "%s"`, seen))
	if p.Status() != 1 || !strings.Contains(p.Stderr(), "starting the enclave") {
		t.Errorf("with a command that is no enclave it ended with %d: %s", p.Status(), p.Stderr())
	}
	if env, err := os.ReadFile(seen); err != nil || !strings.Contains(string(env), "PATH=") || strings.Contains(string(env), "sesame") {
		t.Errorf("the command did not run, or saw the passphrase (%v)", err)
	}
}
