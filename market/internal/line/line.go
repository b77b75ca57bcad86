// Package line is a job stream's patience: how long each side waits for the
// other, and whose fault a failure is.
package line

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

// A Line is the requester's end of a job stream. Its errors carry a [Blame],
// unless the context ended.
type Line struct {
	conn    *protocol.Conn
	timer   *time.Timer
	unwatch func() bool
	closed  func()
}

// New takes over a stream until ctx ends or the line is closed. [Line.Close]
// calls closed.
func New(ctx context.Context, stream protocol.Stream, closed func()) *Line {
	conn := protocol.NewConn(stream, attest.MaxCollateral)
	return &Line{conn: conn, timer: time.NewTimer(time.Hour), unwatch: context.AfterFunc(ctx, conn.Abort), closed: closed}
}

// Close hangs up at once: all that matters has been answered, or never will be.
func (l *Line) Close() {
	l.closed()
	l.unwatch()
	l.timer.Stop()
	l.conn.Abort()
}

// SetBodyLimit sets the largest body that the executor may send from now on.
func (l *Line) SetBodyLimit(bytes uint64) { l.conn.SetBodyLimit(bytes) }

// Traffic returns the bytes sent and received so far.
func (l *Line) Traffic() (sent, received uint64) { return l.conn.Traffic() }

// Send sends a message. If that fails, it gives the executor's reason if there is one.
func (l *Line) Send(ctx context.Context, m protocol.Message) error {
	err := l.conn.Send(m)
	if err == nil {
		return nil
	}
	_, why := l.Receive(ctx, time.Now().Add(time.Second), "no answer")
	if Refusal(why) != 0 || IsSilence(why) || ctx.Err() != nil {
		return why
	}
	return judge(err)
}

// Receive waits for the next message until the deadline, and for longer only
// while a large one is arriving. late says what a missed deadline means.
func (l *Line) Receive(ctx context.Context, deadline time.Time, late string) (protocol.Message, error) {
	l.timer.Reset(time.Until(deadline))
	for {
		select {
		case m, ok := <-l.conn.Inbox():
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			if !ok {
				return nil, judge(l.conn.Err())
			}
			return m, nil
		case <-l.timer.C:
			if !l.conn.Receiving() {
				return nil, Lost.For(errors.New(late))
			}
			l.timer.Reset(time.Second)
		}
	}
}

// Ask sends a message, and waits for the one kind that may answer it.
func Ask[M protocol.Message](ctx context.Context, l *Line, question protocol.Message, limit time.Duration) (answer M, err error) {
	if err := l.Send(ctx, question); err != nil {
		return answer, err
	}
	return Expect[M](ctx, l, limit)
}

// Expect waits for a message of one kind.
func Expect[M protocol.Message](ctx context.Context, l *Line, limit time.Duration) (answer M, err error) {
	m, err := l.Receive(ctx, time.Now().Add(limit), fmt.Sprintf("gave no answer in %s", limit))
	if err != nil {
		return answer, err
	}
	answer, ok := m.(M)
	if !ok {
		return answer, Cheated.For(OutOfTurn(m))
	}
	return answer, nil
}
