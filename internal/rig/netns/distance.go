package netns

import (
	"bytes"
	"os"
	"sync"
	"time"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const (
	maxFrame     = 1514 // bytes, at the default MTU
	framesOnWire = 4096 // each way; more are lost, as at a full router
)

// DistantHost adds a host whose every packet, in or out, takes half of rtt to
// arrive. The test's own process is the wire, since not every kernel has netem.
func (n *Network) DistantHost(rtt time.Duration) *Host {
	t := n.lab.t
	t.Helper()
	if _, err := os.Stat("/dev/net/tun"); err != nil {
		testenv.Missing(t, "/dev/net/tun, to delay packets")
	}
	return n.host(func(h *Host, device, port string) {
		var carrying sync.WaitGroup
		t.Cleanup(carrying.Wait)
		near, far := n.bridge.tap(port), h.tap(device)
		carrying.Go(func() { carry(near, far, rtt/2) })
		carrying.Go(func() { carry(far, near, rtt/2) })
	})
}

func (h *Host) tap(device string) (tap *os.File) {
	h.lab.t.Helper()
	err := h.enter(func() (err error) {
		tap, err = openTap(device)
		return err
	})
	if err != nil {
		h.lab.t.Fatal(err)
	}
	h.lab.t.Cleanup(func() { _ = tap.Close() })
	return tap
}

// carry copies frames, each after a delay, until from is closed.
func carry(to, from *os.File, delay time.Duration) {
	type frame struct {
		due  time.Time
		data []byte
	}
	wire := make(chan frame, framesOnWire)
	go func() {
		defer close(wire)
		for buffer := make([]byte, maxFrame); ; {
			n, err := from.Read(buffer)
			if err != nil {
				return
			}
			select {
			case wire <- frame{time.Now().Add(delay), bytes.Clone(buffer[:n])}:
			default:
			}
		}
	}()
	for f := range wire {
		time.Sleep(time.Until(f.due))
		_, _ = to.Write(f.data) // lost if that end is down
	}
}
