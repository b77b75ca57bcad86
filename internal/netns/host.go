package netns

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"os/exec"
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
