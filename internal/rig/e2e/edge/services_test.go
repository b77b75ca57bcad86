package edge

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"

	"github.com/airtnt/airtnt/internal/rig/e2e"
)

func TestDeviceServesNoDHTAndRelaysNothing(t *testing.T) {
	network := e2e.Devnet(t, "--executors", "0").Network
	duties := []string{"/kad/", "/meshsub/", "/floodsub/", "/list/", "/hop"}
	has := func(served []protocol.ID, duty string) bool {
		return slices.ContainsFunc(served, func(id protocol.ID) bool { return strings.Contains(string(id), duty) })
	}
	byExecutor := served(t, e2e.NewUser(t, network), func(all []protocol.ID) bool {
		return !slices.ContainsFunc(duties, func(duty string) bool { return !has(all, duty) })
	}, "serve", "--public")
	byDevice := served(t, device(t, network), func([]protocol.ID) bool { return true }, life(t)...)
	for _, duty := range duties {
		if has(byDevice, duty) {
			t.Errorf("the device serves %s, as an executor does:\n%v\n%v", duty, byDevice, byExecutor)
		}
	}
}

// served plays a command's bootstrap peer, and returns the protocols that the
// command says it serves, once they are enough.
func served(t *testing.T, u *e2e.User, enough func([]protocol.ID) bool, args ...string) (protocols []protocol.ID) {
	h, err := libp2p.New(libp2p.ListenAddrStrings("/ip4/127.0.0.1/tcp/0"), libp2p.Transport(tcp.NewTCPTransport), libp2p.DisableMetrics())
	check(t, err)
	defer h.Close()
	identified, err := h.EventBus().Subscribe(new(event.EvtPeerIdentificationCompleted))
	check(t, err)
	defer identified.Close()

	file, err := os.ReadFile(u.Network)
	check(t, err)
	file = regexp.MustCompile(`/ip4/[\w./]+/p2p/\w+`).ReplaceAll(file, fmt.Appendf(nil, "%s/p2p/%s", h.Addrs()[0], h.ID()))
	u.Network = filepath.Join(t.TempDir(), "network.toml")
	check(t, os.WriteFile(u.Network, file, 0o600))
	u.Start(args...)
	for timeout := time.After(time.Minute); ; {
		select {
		case e := <-identified.Out():
			if protocols = e.(event.EvtPeerIdentificationCompleted).Protocols; enough(protocols) {
				return protocols
			}
		case <-timeout:
			t.Fatalf("airtnt %s serves only %v", args[0], protocols)
		}
	}
}
