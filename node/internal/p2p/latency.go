package p2p

import (
	"bytes"
	"context"
	"net"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/transport"
	manet "github.com/multiformats/go-multiaddr/net"
)

// writesInFlight bounds a delay line. A write is one Noise frame, at most 64 KiB.
const writesInFlight = 1024

// delayingUpgrader puts a delay line under each TCP connection's encryption,
// so that handshakes pay for it too.
type delayingUpgrader struct {
	transport.Upgrader
	delay time.Duration
}

func (u delayingUpgrader) Upgrade(ctx context.Context, t transport.Transport, c manet.Conn, dir network.Direction,
	p peer.ID, scope network.ConnManagementScope) (transport.CapableConn, error) {
	return u.Upgrader.Upgrade(ctx, t, delayWrites(c, u.delay), dir, p, scope)
}

func (u delayingUpgrader) UpgradeGatedMaListener(t transport.Transport, l transport.GatedMaListener) transport.Listener {
	return u.Upgrader.UpgradeGatedMaListener(t, delayingListener{l, u.delay})
}

type delayingListener struct {
	transport.GatedMaListener
	delay time.Duration
}

func (l delayingListener) Accept() (manet.Conn, network.ConnManagementScope, error) {
	c, scope, err := l.GatedMaListener.Accept()
	if err != nil {
		return nil, nil, err
	}
	return delayWrites(c, l.delay), scope, nil
}

// delayLine holds each write back for a fixed time while later ones queue
// behind it, as on a long wire. The whole round trip is charged one way, which
// neither end can tell from half each way.
type delayLine struct {
	manet.Conn
	delay   time.Duration
	queue   chan delayedWrite
	closing chan struct{}
	once    sync.Once
}

type delayedWrite struct {
	due  time.Time
	data []byte
}

func delayWrites(c manet.Conn, delay time.Duration) *delayLine {
	l := &delayLine{Conn: c, delay: delay, queue: make(chan delayedWrite, writesInFlight), closing: make(chan struct{})}
	go l.deliver()
	return l
}

func (l *delayLine) Write(p []byte) (int, error) {
	select {
	case <-l.closing:
		return 0, net.ErrClosed
	default:
	}
	select {
	case <-l.closing:
		return 0, net.ErrClosed
	case l.queue <- delayedWrite{time.Now().Add(l.delay), bytes.Clone(p)}:
		return len(p), nil
	}
}

// Close lets what is on the wire arrive, unless the peer has stopped reading.
func (l *delayLine) Close() error {
	l.once.Do(func() {
		_ = l.SetWriteDeadline(time.Now().Add(l.delay + time.Second))
		close(l.closing)
	})
	return nil
}

func (l *delayLine) deliver() {
	defer l.Conn.Close()
	defer l.Close()
	for {
		var w delayedWrite
		select {
		case w = <-l.queue:
		case <-l.closing:
			if len(l.queue) == 0 {
				return
			}
			w = <-l.queue
		}
		time.Sleep(time.Until(w.due))
		if _, err := l.Conn.Write(w.data); err != nil {
			return
		}
	}
}
