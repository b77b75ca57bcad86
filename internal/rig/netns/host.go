package netns

import (
	"crypto/rand"
	"fmt"
	"net"
	"net/netip"
	"os/exec"
	"strconv"
	"strings"
)

// A Host is one namespace. It shares the machine's files and processes.
type Host struct {
	IP netip.Addr // of its eth0

	lab       *Lab
	namespace string
	network   *Network
	port      string // of the switch, where eth0 is plugged in
}

// Command returns a command that runs on the host, as the very process that
// Start creates. It is killed when the test ends.
func (h *Host) Command(name string, args ...string) *exec.Cmd {
	return exec.CommandContext(h.lab.t.Context(), "ip", append([]string{"netns", "exec", h.namespace, name}, args...)...)
}

// Listen opens a TCP port on the host for the test's own process, until the test ends.
func (h *Host) Listen() (listener net.Listener) {
	h.lab.t.Helper()
	err := h.enter(func() (err error) {
		listener, err = net.Listen("tcp", netip.AddrPortFrom(h.IP, 0).String())
		return err
	})
	if err != nil {
		h.lab.t.Fatal(err)
	}
	h.lab.t.Cleanup(func() { _ = listener.Close() })
	return listener
}

// Received returns the bytes that have reached eth0.
func (h *Host) Received() uint64 {
	h.lab.t.Helper()
	out, err := h.Command("cat", "/sys/class/net/eth0/statistics/rx_bytes").Output()
	if err != nil {
		h.lab.t.Fatal(err)
	}
	n, err := strconv.ParseUint(strings.TrimSpace(string(out)), 10, 64)
	if err != nil {
		h.lab.t.Fatal(err)
	}
	return n
}

// DisableMulticast makes eth0 like an interface that has none, such as a VPN's.
func (h *Host) DisableMulticast() {
	h.lab.t.Helper()
	h.ip("link set eth0 multicast off")
}

// Partition loses every packet between the host and the others, or everyone if
// none are given, until heal is called. No side gets an error. The others must
// not be behind another router, which would hide their addresses.
func (h *Host) Partition(others ...*Host) (heal func()) {
	h.lab.t.Helper()
	var from, to string
	if len(others) > 0 {
		var ips []string
		for _, other := range others {
			ips = append(ips, other.IP.String())
		}
		set := "{ " + strings.Join(ips, ", ") + " }"
		from, to = "ip saddr "+set, "ip daddr "+set
	}
	// Dropping at the switch keeps it silent: a local rule would fail the sender's write.
	table := "bridge " + strings.ToLower("cut"+rand.Text()[:8])
	h.network.bridge.nft(fmt.Sprintf(`table %s {
		chain forward {
			type filter hook forward priority 0
			oifname %q %s drop
			iifname %[2]q %[4]s drop
		}
	}`, table, h.port, from, to))
	return func() { h.network.bridge.nft("delete table " + table) }
}

func (h *Host) ip(commands ...string) {
	h.lab.t.Helper()
	h.lab.run(strings.Join(commands, "\n"), "ip", "-netns", h.namespace, "-batch", "-")
}

func (h *Host) nft(rules string) {
	h.lab.t.Helper()
	h.lab.run(rules+"\n", "ip", "netns", "exec", h.namespace, "nft", "-f", "-")
}
