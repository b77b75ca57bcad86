package p2p

import (
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/peer"
)

func TestCloseEndsWhilePeersKeepIdentifying(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	config := Config{Listen: []string{"/ip4/127.0.0.1/tcp/0"}}
	other, err := New(config)
	check(err)
	defer other.Close()
	for range 5 {
		h, err := New(config)
		check(err)
		check(h.Connect(t.Context(), peer.AddrInfo{ID: other.ID(), Addrs: other.Addrs()}))
		identified := event.EvtPeerIdentificationCompleted{Peer: other.ID(), Conn: h.Network().ConnsToPeer(other.ID())[0], ObservedAddr: h.Addrs()[0]}
		emitter, err := h.EventBus().Emitter(&identified)
		check(err)
		closed, quiet := make(chan error, 1), make(chan struct{})
		go func() {
			defer close(quiet)
			go func() { closed <- h.Close(); _ = emitter.Close() }()
			for emitter.Emit(identified) == nil { //nolint:revive // emitting is the work
			}
		}()
		select {
		case err := <-closed:
			check(err)
		case <-time.After(20 * time.Second):
			t.Fatal("Close hangs")
		}
		stop := h.(*node).bus.drain() // our emitter outlives the host, and may be blocked by now
		<-quiet
		stop()
	}
}
