// Package protocol is what requesters and executors say to each other: signed
// offers, and the messages of a job stream with their framing and limits.
// docs/protocol.md is its specification.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package protocol

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

// How a stream can end, besides [Refuse] and [ErrMalformed].
var (
	ErrSilent       = fmt.Errorf("silent for %s", silenceLimit)
	ErrTooSlow      = fmt.Errorf("sending less than %d bytes a second", slowestLink)
	ErrDisconnected = errors.New("connection lost")
)

// A Stream is the part of a libp2p stream that a [Conn] needs.
type Stream interface {
	io.ReadWriteCloser
	CloseWrite() error
	Reset() error
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// A Conn carries messages on a job stream. It sends and expects heartbeats,
// and holds at most one message that has not been taken.
type Conn struct {
	stream  Stream
	inbox   chan Message
	err     error           // why the inbox was closed
	open    context.Context // until Close or Abort
	shut    context.CancelFunc
	running sync.WaitGroup

	streamTasks        atomic.Bool
	bodyLimit          atomic.Uint64
	sending, receiving atomic.Bool // a body of several chunks
	sent, received     atomic.Uint64

	writing   sync.Mutex
	buf       []byte
	lastWrite time.Time
}

// NewConn takes over a stream. Until [Conn.SetBodyLimit] says otherwise, it
// refuses a message with more than bodyLimit bytes of body.
func NewConn(stream Stream, bodyLimit uint64) *Conn {
	c := &Conn{stream: stream, inbox: make(chan Message)}
	c.open, c.shut = context.WithCancel(context.Background())
	c.bodyLimit.Store(bodyLimit)
	c.running.Go(func() {
		defer close(c.inbox)
		c.err = c.read()
		var refusal Refuse
		if errors.Is(c.err, ErrSilent) || errors.Is(c.err, ErrTooSlow) || errors.As(c.err, &refusal) {
			_ = stream.Reset() // frees a Send that the peer will never read
		}
	})
	c.running.Go(c.beat)
	return c
}

// SetBodyLimit sets the largest body that the peer may send from now on.
func (c *Conn) SetBodyLimit(bytes uint64) { c.bodyLimit.Store(bytes) }

// StreamTasks has a large [Task] delivered before its body has come.
func (c *Conn) StreamTasks() { c.streamTasks.Store(true) }

// Traffic returns the bytes sent and received so far.
func (c *Conn) Traffic() (sent, received uint64) { return c.sent.Load(), c.received.Load() }

// Sending reports whether a large body is on its way out.
func (c *Conn) Sending() bool { return c.sending.Load() }

// Receiving reports whether a large body is on its way in.
func (c *Conn) Receiving() bool { return c.receiving.Load() }

// Inbox yields the peer's messages. When it is closed, [Conn.Err] says why.
func (c *Conn) Inbox() <-chan Message { return c.inbox }

// Err may be called only after the inbox is closed.
func (c *Conn) Err() error { return c.err }

// Receive returns the next message. A [Refuse] is returned as the error.
func (c *Conn) Receive(ctx context.Context) (Message, error) {
	select {
	case m, ok := <-c.inbox:
		if !ok {
			return nil, c.err
		}
		return m, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// Send writes a message. Several goroutines may call it at once.
func (c *Conn) Send(m Message) error {
	frame, body := m.frame()
	c.writing.Lock()
	defer c.writing.Unlock()
	c.sending.Store(len(body) > chunkSize)
	defer c.sending.Store(false)
	progress := transfer{began: time.Now()}
	frame.More = uint64(max(0, len(body)-chunkSize))
	for {
		n := min(len(body), chunkSize)
		frame.Body, body = body[:n], body[n:]
		if err := c.write(frame); err != nil || len(body) == 0 {
			return err
		}
		if progress.bytes += n; progress.tooSlow(time.Now()) {
			return ErrTooSlow
		}
		frame = new(pb.Frame)
	}
}

func (c *Conn) write(frame *pb.Frame) (err error) {
	if c.buf, err = appendFrame(c.buf[:0], frame); err != nil {
		return err
	}
	c.lastWrite = time.Now()
	_ = c.stream.SetWriteDeadline(c.lastWrite.Add(writeLimit)) // fails only on a dead stream, as the write will
	n, err := c.stream.Write(c.buf)
	c.sent.Add(uint64(n))
	if err != nil {
		return ErrDisconnected
	}
	return nil
}

func (c *Conn) beat() {
	ticker := time.NewTicker(heartbeat / 2)
	defer ticker.Stop()
	for {
		select {
		case <-c.open.Done():
			return
		case <-ticker.C:
		}
		if c.writing.TryLock() { // otherwise something is being said already
			if time.Since(c.lastWrite) >= heartbeat/2 {
				_ = c.write(new(pb.Frame)) // the reader reports a dead stream
			}
			c.writing.Unlock()
		}
	}
}

// Close ends the stream after the peer has had time to read what was sent.
func (c *Conn) Close() {
	c.shut()
	linger := time.AfterFunc(lingerLimit, func() { _ = c.stream.Reset() })
	defer linger.Stop()
	if c.writing.TryLock() {
		_ = c.stream.CloseWrite()
		c.writing.Unlock()
	}
	c.running.Wait()
	_ = c.stream.Close()
}

// Abort ends the stream at once. It may be called at any time.
func (c *Conn) Abort() {
	c.shut()
	_ = c.stream.Reset()
	c.running.Wait()
}
