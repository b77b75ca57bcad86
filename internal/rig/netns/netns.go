// Package netns lays out hosts, networks and home routers in Linux network
// namespaces, for tests. None of them has a route to the real network, and the
// machine's own namespace is never changed.
//
//	lab := netns.New(t)
//	internet := lab.Internet()
//	server, laptop := internet.Host(), internet.Home(netns.Cone).Host()
//	out, err := laptop.Command("ping", "-c1", server.IP.String()).Output()
package netns

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// A Lab owns one test's namespaces, and removes them when the test ends. Use
// it from the test's own goroutine.
type Lab struct {
	t                    testing.TB
	prefix               string
	namespaces, networks int
}

// New returns an empty Lab, or skips the test where there can be none.
func New(t testing.TB) *Lab {
	t.Helper()
	if runtime.GOOS != "linux" || os.Geteuid() != 0 {
		testenv.Missing(t, "root on Linux, to make network namespaces")
	}
	testenv.Tool(t, "ip")
	testenv.Tool(t, "nft")
	lab := &Lab{t: t, prefix: "airtnt-" + strings.ToLower(rand.Text()[:8])}
	if out, err := exec.Command("ip", "netns", "add", lab.prefix).CombinedOutput(); err != nil {
		testenv.Missing(t, fmt.Sprintf("the right to make network namespaces (%s)", strings.TrimSpace(string(out))))
	}
	lab.run("", "ip", "netns", "delete", lab.prefix)
	return lab
}

// Alone returns a host that has only loopback.
func (l *Lab) Alone() *Host {
	l.t.Helper()
	l.namespaces++
	h := &Host{lab: l, namespace: fmt.Sprintf("%s-%d", l.prefix, l.namespaces)}
	l.run("", "ip", "netns", "add", h.namespace)
	l.t.Cleanup(func() { l.run("", "ip", "netns", "delete", h.namespace) })
	h.ip("link set lo up")
	return h
}

func (l *Lab) run(stdin, name string, args ...string) {
	l.t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Stdin = strings.NewReader(stdin)
	if out, err := cmd.CombinedOutput(); err != nil {
		l.t.Fatalf("%s\n%s\n%v: %s", cmd, stdin, err, out)
	}
}
