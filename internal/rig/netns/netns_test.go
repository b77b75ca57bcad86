package netns_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/netns"
)

// The test binary doubles as a server that tells each caller its address, and as that caller.
func TestMain(m *testing.M) {
	if len(os.Args) < 3 || os.Args[1] != "peer" {
		os.Exit(m.Run())
	}
	if err := peer(os.Args[2]); err != nil {
		fmt.Print(err)
		os.Exit(1)
	}
}

func peer(target string) error {
	if target != "serve" {
		conn, err := net.DialTimeout("tcp", target+":7", time.Second)
		if err == nil {
			_, err = io.Copy(os.Stdout, conn)
		}
		return err
	}
	listener, err := net.Listen("tcp4", ":7")
	fmt.Println("listening")
	for err == nil {
		var conn net.Conn
		if conn, err = listener.Accept(); err == nil {
			fmt.Fprint(conn, conn.RemoteAddr().(*net.TCPAddr).IP)
			conn.Close()
		}
	}
	return err
}

func serve(t *testing.T, h *netns.Host) *netns.Host {
	cmd := h.Command(os.Args[0], "peer", "serve")
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	if _, err := bufio.NewReader(out).ReadString('\n'); err != nil {
		t.Fatal(err)
	}
	return h
}

func call(from, to *netns.Host) (string, bool) {
	out, err := from.Command(os.Args[0], "peer", to.IP.String()).Output()
	return string(out), err == nil
}

func TestHomeSharesOneAddressAndLetsNothingIn(t *testing.T) {
	internet := netns.New(t).Internet()
	server, home := serve(t, internet.Host()), internet.Home(netns.Cone)
	a, b := serve(t, home.Host()), home.Host()
	seenA, okA := call(a, server)
	seenB, okB := call(b, server)
	if !okA || !okB || seenA != seenB || seenA == a.IP.String() {
		t.Errorf("the server saw %q and %q", seenA, seenB)
	}
	if _, ok := call(server, a); ok {
		t.Error("a host at home was reached from outside")
	}
}

func TestPartitionIsSilentSelectiveAndHeals(t *testing.T) {
	lan := netns.New(t).LAN()
	server, cut, spared := serve(t, lan.Host()), lan.Host(), lan.Host()
	heal := server.Partition(cut)
	if out, _ := call(cut, server); !strings.Contains(out, "timeout") {
		t.Errorf("across the partition: %s", out)
	}
	if out, ok := call(spared, server); !ok {
		t.Errorf("beside the partition: %s", out)
	}
	heal()
	if out, ok := call(cut, server); !ok {
		t.Errorf("after healing: %s", out)
	}
	server.Partition()
	if _, ok := call(spared, server); ok {
		t.Error("a host cut off from everyone was reached")
	}
}

func TestNamespacesEndWithTheTest(t *testing.T) {
	netns.New(t)
	var cmd *exec.Cmd
	exists := func() bool {
		_, err := os.Stat(filepath.Join("/run/netns", cmd.Args[3]))
		return err == nil
	}
	t.Run("lab", func(t *testing.T) {
		if cmd = netns.New(t).LAN().Host().Command("true"); !exists() {
			t.Error("no namespace was made")
		}
	})
	if exists() {
		t.Error("the namespace outlived its test")
	}
}

func TestDistanceDelaysEachRoundTrip(t *testing.T) {
	const rtt = 100 * time.Millisecond
	lan := netns.New(t).LAN()
	server, caller := serve(t, lan.DistantHost(rtt)), lan.Host()
	start := time.Now()
	if out, ok := call(caller, server); !ok || out != caller.IP.String() {
		t.Fatalf("the server saw %q", out)
	}
	// One trip to connect, and one for the answer.
	if took := time.Since(start); took < 2*rtt {
		t.Errorf("the call took only %v", took)
	}
}

func TestListenerIsOnItsHost(t *testing.T) {
	host := netns.New(t).LAN().Host()
	port := fmt.Sprintf(":%04X ", host.Listen().Addr().(*net.TCPAddr).Port)
	if sockets, err := host.Command("cat", "/proc/net/tcp").Output(); err != nil || !strings.Contains(string(sockets), port) {
		t.Errorf("the host's sockets: %v\n%s", err, sockets)
	}
}
