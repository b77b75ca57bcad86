package node

import (
	"context"
	"errors"
	"math"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2p "github.com/libp2p/go-libp2p/core/protocol"

	"github.com/airtnt/airtnt/protocol"
)

// A tap sits inside the encryption of a requester's job streams. It can do all
// that an executor's host can: read, change, drop, delay and add messages.
type tap struct {
	mu      sync.Mutex
	suspect peer.ID
	tamper  tamper
	met     bool               // the suspect has been dialled
	heard   []protocol.Message // to and from the suspect, or all if there is none; before tampering
	raw     []byte             // every byte on the wire
}

// A tamper returns what arrives in place of a message, in either direction.
type tamper func(l *link, m protocol.Message) []protocol.Message

func deliver(ms ...protocol.Message) []protocol.Message { return ms }

// watch tampers with one executor's streams. Until it has been tried, all
// others answer that they are busy, so no test depends on who answers first.
func (t *tap) watch(suspect peer.ID, tamper tamper) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.suspect, t.tamper, t.met, t.heard, t.raw = suspect, tamper, false, nil, nil
}

// heard returns the messages of one type that have passed.
func heard[M protocol.Message](t *tap) (ms []M) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, m := range t.heard {
		if m, ok := m.(M); ok {
			ms = append(ms, m)
		}
	}
	return ms
}

// nth tampers with the nth message of a type, counted from 1 across streams.
func nth[M protocol.Message](n int, change func(*link, M) []protocol.Message) tamper {
	return func(l *link, m protocol.Message) []protocol.Message {
		if m, ok := m.(M); ok {
			if n--; n == 0 {
				return change(l, m)
			}
		}
		return deliver(m)
	}
}

// keysFirst holds back a round that would overtake the key of the one before,
// as it may while the executor stores a voucher. That fixes what has been
// opened when next acts on a round.
func keysFirst(next tamper) tamper {
	var (
		owed bool
		held []protocol.Message
	)
	return func(l *link, m protocol.Message) (out []protocol.Message) {
		switch m.(type) {
		case protocol.Payment:
			owed = true
			return next(l, m)
		case protocol.Round:
			if owed {
				held = append(held, m)
				return nil
			}
		case protocol.Key:
			_ = l.requester.Send(m) // before next can break the stream
			for _, round := range held {
				out = append(out, next(l, round)...)
			}
			owed, held = false, nil
			return out
		}
		return next(l, m)
	}
}

func (t *tap) pass(l *link, m protocol.Message) []protocol.Message {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.suspect != "" && l.peer != t.suspect {
		if _, ok := m.(protocol.Accept); ok && !t.met {
			return deliver(protocol.Refuse{Code: protocol.Busy})
		}
		return deliver(m)
	}
	t.met, t.heard = true, append(t.heard, m)
	if t.tamper == nil {
		return deliver(m)
	}
	return t.tamper(l, m)
}

type tappedHost struct {
	host.Host
	tap *tap
}

func (h tappedHost) NewStream(ctx context.Context, id peer.ID, protocols ...libp2p.ID) (network.Stream, error) {
	stream, err := h.Host.NewStream(ctx, id, protocols...)
	if err != nil {
		return nil, err
	}
	near, far := net.Pipe()
	l := &link{peer: id, pipe: &pipeEnd{Conn: far}, stream: stream}
	l.requester = protocol.NewConn(l.pipe, math.MaxUint32)
	executor := protocol.NewConn(recordedStream{stream, h.tap}, math.MaxUint32)
	forward := func(from, to *protocol.Conn) {
		defer from.Abort()
		defer to.Abort()
		for ended := false; !ended; {
			m, err := from.Receive(context.Background())
			if refusal, ok := errors.AsType[protocol.Refuse](err); ok {
				m, ended = refusal, true
			} else if err != nil {
				return
			}
			for _, m := range h.tap.pass(l, m) {
				_ = to.Send(m) // the other direction still has to deliver the reason
			}
		}
	}
	go forward(l.requester, executor)
	go forward(executor, l.requester)
	return pipedStream{stream, near}, nil
}

// A link is one tapped stream.
type link struct {
	peer      peer.ID
	requester *protocol.Conn
	pipe      *pipeEnd // under requester
	stream    network.Stream
}

// cut breaks the stream, and delivers nothing.
func (l *link) cut() []protocol.Message {
	_ = l.pipe.Close()
	_ = l.stream.Reset()
	return nil
}

// freeze lets nothing more reach the requester, not even a heartbeat.
func (l *link) freeze() []protocol.Message {
	l.pipe.muted.Store(true)
	return nil
}

type pipeEnd struct {
	net.Conn
	muted atomic.Bool
}

func (p *pipeEnd) CloseWrite() error { return p.Close() }
func (p *pipeEnd) Reset() error      { return p.Close() }

func (p *pipeEnd) Write(b []byte) (int, error) {
	if p.muted.Load() {
		return len(b), nil
	}
	return p.Conn.Write(b)
}

// A pipedStream is a libp2p stream whose bytes go through a pipe.
type pipedStream struct {
	network.Stream
	pipe net.Conn
}

func (s pipedStream) Read(b []byte) (int, error)         { return s.pipe.Read(b) }
func (s pipedStream) Write(b []byte) (int, error)        { return s.pipe.Write(b) }
func (s pipedStream) Close() error                       { return s.pipe.Close() }
func (s pipedStream) CloseWrite() error                  { return s.pipe.Close() }
func (s pipedStream) Reset() error                       { return s.pipe.Close() }
func (s pipedStream) SetReadDeadline(t time.Time) error  { return s.pipe.SetReadDeadline(t) }
func (s pipedStream) SetWriteDeadline(t time.Time) error { return s.pipe.SetWriteDeadline(t) }

type recordedStream struct {
	network.Stream
	tap *tap
}

func (s recordedStream) Read(b []byte) (int, error) {
	n, err := s.Stream.Read(b)
	s.record(b[:n])
	return n, err
}

func (s recordedStream) Write(b []byte) (int, error) {
	s.record(b)
	return s.Stream.Write(b)
}

func (s recordedStream) record(b []byte) {
	s.tap.mu.Lock()
	defer s.tap.mu.Unlock()
	s.tap.raw = append(s.tap.raw, b...)
}
