package protocol

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/airtnt/airtnt/protocol/internal/pb"
)

// read delivers messages until the stream ends.
func (c *Conn) read() error {
	in := &watchedReader{conn: c}
	frames := frameReader{in: bufio.NewReader(in)}
	start, beats := time.Now(), 0
	for {
		frame, err := frames.next()
		if err != nil {
			return explain(err)
		}
		if frame.Message == nil && len(frame.Body) == 0 && frame.More == 0 {
			// A heartbeat, or a message from a later version. Neither is free to read.
			if beats++; beats > 16+int(time.Since(start)/(heartbeat/8)) {
				return fmt.Errorf("%w: too many heartbeats", ErrMalformed)
			}
			continue
		}
		if err := c.complete(frame, &frames, in); err != nil {
			return explain(err)
		}
	}
}

// complete reads the rest of a message, and delivers it.
func (c *Conn) complete(first *pb.Frame, frames *frameReader, in *watchedReader) error {
	if first.More > 0 {
		c.receiving.Store(true)
		defer c.receiving.Store(false)
		in.body = transfer{began: time.Now()}
	}
	if first.GetTask() != nil && first.More > 0 && c.streamTasks.Load() {
		return c.pipeTask(first, frames)
	}
	body, err := frames.body(first, c.bodyLimit.Load())
	if err != nil {
		return err
	}
	m, err := decode(first, body)
	if refusal, ok := m.(Refuse); ok {
		return refusal
	}
	if err == nil {
		c.deliver(m)
	}
	return err
}

func (c *Conn) deliver(m Message) {
	select {
	case c.inbox <- m:
	case <-c.open.Done():
	}
}

// pipeTask delivers a task first, and then passes on its body as it comes.
func (c *Conn) pipeTask(first *pb.Frame, frames *frameReader) error {
	size, err := bodySize(first, c.bodyLimit.Load())
	if err != nil {
		return err
	}
	m, err := decode(first, nil)
	task, ok := m.(Task)
	if !ok {
		return err
	}
	r, w := io.Pipe()
	defer w.Close()
	defer context.AfterFunc(c.open, func() { _ = r.Close() })()
	task.Stream, task.Size = r, size
	c.deliver(task)
	return frames.copyBody(w, first)
}

// A transfer is a body on its way. Only the bytes that pass earn it time.
type transfer struct {
	began time.Time
	bytes int
}

func (t transfer) tooSlow(now time.Time) bool {
	return now.Sub(t.began) > bodyGrace+time.Duration(t.bytes/slowestLink)*time.Second
}

// explain puts a transport's error in terms that a user can act on.
func explain(err error) error {
	var netErr net.Error
	switch {
	case errors.Is(err, ErrMalformed), errors.Is(err, ErrTooSlow), errors.As(err, new(Refuse)):
		return err
	case errors.Is(err, &network.StreamError{ErrorCode: network.StreamRateLimited, Remote: true}):
		return Refuse{Code: Busy, Detail: "too many requests"}
	case errors.As(err, &netErr) && netErr.Timeout():
		return ErrSilent
	}
	return ErrDisconnected
}

// A watchedReader counts bytes, and gives up on a peer that sends too few.
type watchedReader struct {
	conn *Conn
	body transfer // while the conn is receiving one
}

func (r *watchedReader) Read(p []byte) (int, error) {
	now := time.Now()
	if r.conn.Receiving() && r.body.tooSlow(now) {
		return 0, ErrTooSlow
	}
	_ = r.conn.stream.SetReadDeadline(now.Add(silenceLimit)) // fails only on a dead stream, as the read will
	n, err := r.conn.stream.Read(p)
	r.conn.received.Add(uint64(n))
	r.body.bytes += n
	return n, err
}
