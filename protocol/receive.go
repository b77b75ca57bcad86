package protocol

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"time"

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
		m, err := c.complete(frame, &frames, in)
		if err != nil {
			return explain(err)
		}
		if refusal, ok := m.(Refuse); ok {
			return refusal
		}
		select {
		case c.inbox <- m:
		case <-c.closing:
		}
	}
}

func (c *Conn) complete(first *pb.Frame, frames *frameReader, in *watchedReader) (Message, error) {
	if first.More > 0 {
		c.transfers.Add(1)
		defer c.transfers.Add(-1)
		in.deadline = bodyDeadline(first.More)
		defer func() { in.deadline = time.Time{} }()
	}
	body, err := frames.body(first, c.bodyLimit.Load())
	if err != nil {
		return nil, err
	}
	return decode(first, body)
}

func bodyDeadline(size uint64) time.Time {
	return time.Now().Add(bodyGrace + time.Duration(size/slowestLink)*time.Second)
}

// explain puts a transport's error in terms that a user can act on.
func explain(err error) error {
	var netErr net.Error
	switch {
	case errors.Is(err, ErrMalformed), errors.Is(err, ErrTooSlow):
		return err
	case errors.As(err, &netErr) && netErr.Timeout():
		return ErrSilent
	}
	return ErrDisconnected
}

// A watchedReader counts bytes, and gives up on a peer that sends too few.
type watchedReader struct {
	conn     *Conn
	deadline time.Time // for the body being read, if any
}

func (r *watchedReader) Read(p []byte) (int, error) {
	now := time.Now()
	if !r.deadline.IsZero() && now.After(r.deadline) {
		return 0, ErrTooSlow
	}
	_ = r.conn.stream.SetReadDeadline(now.Add(silenceLimit)) // fails only on a dead stream, as the read will
	n, err := r.conn.stream.Read(p)
	r.conn.received.Add(uint64(n))
	return n, err
}
