package network

import (
	"testing"

	"github.com/airtnt/airtnt/internal/rig/netns"
)

func TestExecutorOnTheLANIsFoundWithNoBootstrapPeer(t *testing.T) {
	w := newWorld(t, (*netns.Lab).LAN)
	executor, device := w.serve(w.Host(), "--mdns"), w.Host()

	wantFailure(t, startLife(w.user(device), "--wait", "1s"), "mDNS")
	finishLife(t, startLife(w.user(device), "--mdns"), executor)

	w.file.MDNS = true // as good as the flag
	finishLife(t, startLife(w.user(device)), executor)
}

func TestBothSidesStartWithNoMulticast(t *testing.T) {
	w := newWorld(t, (*netns.Lab).LAN)
	w.file.MDNS = true
	server, device := w.Host(), w.Host()
	server.DisableMulticast()
	device.DisableMulticast()
	stranded := w.user(device)
	executor := w.serveAsBootstrap(server)

	wantFailure(t, stranded.Start("offers"), "multicast")
	finishLife(t, startLife(w.user(device)), executor)
}
