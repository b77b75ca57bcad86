package market

import (
	"context"
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/protocol"
)

// finish ends a stream in good order. The caller saves the channel.
func (q *Requester) finish(ctx context.Context, l *line, ch *Outgoing, closing bool) error {
	err := l.send(ctx, protocol.Finish{Close: closing})
	for deadline := time.Now().Add(answerLimit); err == nil; {
		var m protocol.Message
		m, err = l.receive(ctx, deadline, "did not confirm the end of the session")
		if _, done := m.(protocol.Finished); done {
			break
		}
		if err == nil && time.Now().After(deadline) { // until then, rounds that were on their way
			err = fault{cheated, outOfTurn(m)}
		}
	}
	if err != nil {
		return err
	}
	ch.Closing = ch.Closing || closing
	if ch.Payer.Unopened == nil && ch.Key == nil {
		ch.endSession()
	}
	return nil
}

// askToClose asks the executor to close a channel, on l or else on a new line.
func (q *Requester) askToClose(ctx context.Context, ch *Outgoing, l *line) (err error) {
	if ch.Closing {
		return nil
	}
	if l == nil {
		if l, _, _, err = q.resume(ctx, ch); err != nil {
			return err
		}
		defer l.close()
	}
	return q.finish(ctx, l, ch, true)
}

// closeAndWait asks for a close, and waits for the chain.
func (q *Requester) closeAndWait(ctx context.Context, ch *Outgoing, l *line) error {
	if err := q.askToClose(ctx, ch, l); err != nil {
		return err
	}
	limit := time.Now().Add(closeLimit + q.ConfirmTime)
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		if err := q.refresh(ctx, ch); err != nil || ch.Funding.Status == chain.Closed {
			return err
		}
		if time.Now().After(limit) {
			return fault{lost, errors.New("has agreed to close the channel, but has not done so yet")}
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}
