package market

import (
	"context"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/protocol"
)

// A line is the requester's end of a job stream. Its errors are faults,
// unless the context ended.
type line struct {
	conn  *protocol.Conn
	timer *time.Timer
	stop  func()
}

func (q *Requester) dial(ctx context.Context, executor peer.ID) (*line, error) {
	dialing, cancel := context.WithTimeout(ctx, answerLimit)
	defer cancel()
	if q.Host.Network().Connectedness(executor) == network.NotConnected {
		_, _ = q.Discovery.Ask(dialing, executor) // for its address; one with no offer may still settle
	}
	stream, err := discovery.Open(dialing, q.Host, executor, protocol.JobProtocol)
	if ctx.Err() != nil {
		if err == nil {
			_ = stream.Reset()
		}
		return nil, context.Cause(ctx)
	}
	if err != nil {
		q.Log.Debug("dial failed", "executor", executor, "error", err)
		return nil, fault{lost, errUnreachable}
	}
	conn := protocol.NewConn(stream, attest.MaxCollateral)
	unprotect := protect(q.Venue, executor, stream.ID())
	stop := context.AfterFunc(ctx, conn.Abort)
	return &line{conn: conn, timer: time.NewTimer(time.Hour), stop: func() {
		unprotect()
		stop()
	}}, nil
}

// protect keeps the connection manager from trimming a peer in mid-session.
func protect(v Venue, id peer.ID, tag string) (undo func()) {
	v.Host.ConnManager().Protect(id, tag)
	return func() { v.Host.ConnManager().Unprotect(id, tag) }
}

func (l *line) close() {
	l.stop()
	l.timer.Stop()
	l.conn.Abort() // all that matters has been answered, or never will be
}

func (l *line) send(ctx context.Context, m protocol.Message) error {
	err := l.conn.Send(m)
	if err == nil {
		return nil
	}
	// The executor may have said why before it hung up.
	if _, why := l.receive(ctx, time.Now().Add(time.Second), "no answer"); refusalCode(why) != 0 || ctx.Err() != nil || isSilence(why) {
		return why
	}
	return streamFault(err)
}

// receive waits for the next message until the deadline, and for longer only
// while a large one is arriving.
func (l *line) receive(ctx context.Context, deadline time.Time, late string) (protocol.Message, error) {
	l.timer.Reset(time.Until(deadline))
	for {
		select {
		case m, ok := <-l.conn.Inbox():
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			if !ok {
				return nil, streamFault(l.conn.Err())
			}
			return m, nil
		case <-l.timer.C:
			if !l.conn.Receiving() {
				return nil, fault{lost, lateError(late)}
			}
			l.timer.Reset(time.Second)
		}
	}
}

// ask sends a message, and waits for the one kind that may answer it.
func ask[M protocol.Message](ctx context.Context, l *line, question protocol.Message, limit time.Duration) (answer M, err error) {
	if err := l.send(ctx, question); err != nil {
		return answer, err
	}
	return expect[M](ctx, l, limit)
}

func expect[M protocol.Message](ctx context.Context, l *line, limit time.Duration) (answer M, err error) {
	m, err := l.receive(ctx, time.Now().Add(limit), fmt.Sprintf("gave no answer in %s", limit))
	if err != nil {
		return answer, err
	}
	answer, ok := m.(M)
	if !ok {
		return answer, fault{cheated, outOfTurn(m)}
	}
	return answer, nil
}
