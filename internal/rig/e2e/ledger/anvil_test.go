package ledger

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/node"
)

// startAnvil returns the URL of an anvil that lasts as long as the test.
func startAnvil(t *testing.T, now time.Time) string {
	cmd := exec.Command(testenv.Tool(t, "anvil"), "--host", "127.0.0.1", "--port", "0", "--timestamp", fmt.Sprint(now.Unix()))
	cmd.Env = append(os.Environ(), "HOME="+t.TempDir())   // where it keeps old states
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // npm's anvil is a script that starts the real one
	stdout, err := cmd.StdoutPipe()
	Check(t, err)
	Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
	})
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if address, ok := strings.CutPrefix(lines.Text(), "Listening on "); ok {
			go func() { _, _ = io.Copy(io.Discard, stdout) }()
			return "http://" + address
		}
	}
	t.Fatal("anvil ended before it listened")
	return ""
}

// newAnvilRig deploys the contract on an anvil, and finds peers through a bootstrap peer of its own.
func newAnvilRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{t: t, url: startAnvil(t, time.Now()), network: filepath.Join(t.TempDir(), "network.toml")}
	anvil, err := rpc.Dial(r.url)
	Check(t, err)
	t.Cleanup(anvil.Close)
	var rich []common.Address
	Check(t, anvil.Call(&rich, "eth_accounts"))
	r.fund = func(to common.Address) {
		Check(t, anvil.Call(nil, "eth_sendTransactionSync", settings{"from": rich[0], "to": to, "value": (*hexutil.Big)(ether.Mul(10).Big())}))
	}
	config := node.Config{Home: t.TempDir(), Network: r.network}
	deployer, err := node.Open(config)
	Check(t, err)
	r.fund(deployer.Address())
	contract, file, err := deployer.Deploy(t.Context(), node.Deployment{RPC: r.url, Trust: attest.Policy{Simulated: true}})
	Check(t, errors.Join(err, deployer.Close(), os.WriteFile(r.network, file, 0o600)))
	bootstrap, err := node.StartBootstrap(t.Context(), config, node.BootstrapConfig{Listen: []string{"/ip4/127.0.0.1/tcp/0"}})
	Check(t, err)
	t.Cleanup(func() { Check(t, bootstrap.Close()) })
	r.Auditor, r.network = NewAuditor(t, r.url, contract), amend(t, r.network, settings{"bootstrap": bootstrap.Addrs(), "block_time": "1s"})
	return r
}

// Anvil is a node that shares no code with ours. Its clock is set an hour back,
// which the dev chain's cannot be.
func TestJobRunsAndSettlesOnAnvil(t *testing.T) {
	t.Parallel()
	url := startAnvil(t, time.Now().Add(-time.Hour))
	anvil, err := rpc.Dial(url)
	Check(t, err)
	defer anvil.Close()
	var rich []common.Address
	Check(t, anvil.Call(&rich, "eth_accounts"))
	fund := func(u *e2e.User) common.Address {
		address := u.Run("wallet").Address
		Check(t, anvil.Call(nil, "eth_sendTransaction", settings{"from": rich[0], "to": address, "value": (*hexutil.Big)(ether.Big())}))
		return address
	}
	dir := t.TempDir()
	requester, executor := e2e.NewUser(t, ""), e2e.NewUser(t, "")
	payer, payee := fund(requester), fund(executor)

	deployed := executor.Run("deploy", "--rpc", url, "--allow-simulated", "-o", filepath.Join(dir, "network.toml"))
	audit := NewAuditor(t, url, deployed.Contract)
	executor.Network = amend(t, deployed.Network, brief)
	serve, ready := executor.Serve("--rate", "1000")
	requester.Network = amend(t, executor.Network, settings{"bootstrap": addrs(t, ready)})

	pattern := filepath.Join(dir, "acorn.rle")
	Check(t, os.WriteFile(pattern, []byte(acorn), 0o600))
	job := []string{"run", "life", pattern, "--cycles", "100", "--round", "10"}
	local, price := requester.Run(append(job, "--local")...), chain.NewWei(100*1000)
	run := func() {
		if done := requester.Run(append(job, "--budget", "1gwei", "--keep-open")...); done.Result != local.Result || done.Paid != price {
			t.Errorf("paid %s for %+v, not %s for %+v", done.Paid, done.Result, price, local.Result)
		}
	}
	balanced := func() {
		requester.Run("settle")
		audit.Paid(t, payer, price)
		audit.Earned(t, payee, price)
		audit.Empty(t)
	}
	run()
	balanced()

	// A second deposit comes back whole when its executor is gone for good.
	run()
	Check(t, serve.Kill())
	Check(t, anvil.Call(nil, "evm_increaseTime", 3600))
	Check(t, anvil.Call(nil, "evm_mine"))
	balanced()
}

func addrs(t *testing.T, ready e2e.Event) []string {
	var event struct{ Addrs []string }
	Check(t, json.Unmarshal(ready.Line, &event))
	return event.Addrs
}
