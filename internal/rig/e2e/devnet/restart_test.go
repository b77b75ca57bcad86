package devnet

import (
	"bytes"
	"encoding/json"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/netns"
)

// Other tests could take a port while the devnet is down, so it has a namespace to itself.
func TestExecutorCarriesOnAcrossARestartOfTheDevnet(t *testing.T) {
	t.Parallel()
	host := netns.New(t).Alone()
	owner, volunteer := e2e.NewUser(t, ""), e2e.NewUser(t, "")
	owner.Command = host.Command(owner.Command[0]).Args
	network := owner.Start("devnet", "--executors=1")
	before := network.Await("ready")
	file, err := os.ReadFile(before.Network)
	must(t, err)
	volunteer.Command, volunteer.Network = owner.Command, before.HTTP+"/network.toml"
	_, executor := volunteer.Serve()
	job := []string{"run", "life", acorn, "--cycles=100", "--wait=2m", "--executor", executor.Peer, "-o", filepath.Join(t.TempDir(), "out.rle")}
	owner.Run(job...)
	balance := owner.Run("wallet").Balance

	must(t, network.Signal(syscall.SIGTERM))
	network.Succeed()
	after := owner.Start("devnet", "--executors=1").Await("ready")
	if again, err := os.ReadFile(after.Network); err != nil || !bytes.Equal(again, file) || !slices.Equal(after.Executors, before.Executors) {
		t.Fatalf("the network was\n%s%v\nand is\n%s%v (%v)", file, before.Executors, again, after.Executors, err)
	}
	if now := owner.Run("wallet").Balance; now != balance {
		t.Errorf("the balance was %s, and is %s", balance, now)
	}
	owner.Run(job...)
}

func TestTakenPortIsReplacedUnlessItWasAskedFor(t *testing.T) {
	t.Parallel()
	owner := e2e.NewUser(t, "")
	network := owner.Start("devnet", "--executors=0")
	old := strings.TrimPrefix(network.Await("ready").HTTP, "http://")
	must(t, network.Signal(syscall.SIGTERM))
	network.Succeed()
	squatter, err := net.Listen("tcp", old)
	if err != nil {
		t.Skipf("another process took the port first: %v", err)
	}
	defer squatter.Close()

	_, port, _ := net.SplitHostPort(old)
	if p := owner.Start("devnet", "--executors=0", "--http-port", port); p.Status() != 1 || !strings.Contains(p.Stderr(), "in use") {
		t.Errorf("with its port taken it ended with status %d: %s", p.Status(), p.Stderr())
	}
	network = owner.Start("devnet", "--executors=0")
	if ready := network.Await("ready"); strings.HasSuffix(ready.HTTP, old) || !strings.Contains(network.Stderr(), "ports have changed") {
		t.Errorf("it serves at %s, and says: %s", ready.HTTP, network.Stderr())
	}
}

func TestBootstrapPeerWorksBeforeItIsListedAndKeepsItsIdentity(t *testing.T) {
	t.Parallel()
	network := e2e.Devnet(t, "--executors=0").Network
	original, err := os.ReadFile(network)
	must(t, err)
	listing := func(peers string) string {
		path := filepath.Join(t.TempDir(), "network.toml")
		must(t, os.WriteFile(path, regexp.MustCompile(`(?s)\nbootstrap = \[.*?\]`).ReplaceAll(original, []byte("\nbootstrap = "+peers)), 0o600))
		return path
	}
	operator := e2e.NewUser(t, listing("[]"))
	bootstrap := operator.Start("bootstrap", "--listen=/ip4/127.0.0.1/tcp/0")
	ready := bootstrap.Await("ready")
	var fields struct{ Addrs json.RawMessage }
	must(t, json.Unmarshal(ready.Line, &fields))

	listed := listing(string(fields.Addrs))
	e2e.NewUser(t, listed).Serve()
	e2e.NewUser(t, listed).Run("run", "life", acorn, "--cycles=100", "-o", filepath.Join(t.TempDir(), "out.rle"))

	if twin := operator.Start("bootstrap"); twin.Status() != 1 || !strings.Contains(twin.Stderr(), "already running") {
		t.Errorf("a second peer from one home ended with status %d: %s", twin.Status(), twin.Stderr())
	}
	must(t, bootstrap.Signal(syscall.SIGTERM))
	bootstrap.Succeed()
	if again := operator.Start("bootstrap", "--listen=/ip4/127.0.0.1/tcp/0").Await("ready"); again.Peer != ready.Peer {
		t.Errorf("it was %s, and is %s", ready.Peer, again.Peer)
	}
	if entries, err := os.ReadDir(operator.Home); err != nil || len(entries) != 1 {
		t.Errorf("its home has more than an identity: %v (%v)", entries, err)
	}
}

func TestOtherMachinesCanJoinOnlyADevnetThatNamesItsHost(t *testing.T) {
	t.Parallel()
	lan := netns.New(t).LAN()
	server, laptop := lan.Host(), lan.Host()
	owner, guest := e2e.NewUser(t, ""), e2e.NewUser(t, "http://"+server.IP.String()+":8080/network.toml")
	owner.Command, guest.Command = server.Command(owner.Command[0]).Args, laptop.Command(guest.Command[0]).Args
	flags := []string{"devnet", "--executors=1", "--latency=5ms", "--http-port=8080"}

	network := owner.Start(flags...)
	network.Await("ready")
	if p := guest.Start("offers"); p.Status() != 1 || !strings.Contains(p.Stderr(), "refused") {
		t.Errorf("with no --host, a guest ended with status %d: %s", p.Status(), p.Stderr())
	}
	must(t, network.Signal(syscall.SIGTERM))
	network.Succeed()

	owner.Start(append(flags, "--host", server.IP.String())...).Await("ready")
	guest.Run("run", "life", acorn, "--cycles=100", "-o", filepath.Join(t.TempDir(), "out.rle"))
}
