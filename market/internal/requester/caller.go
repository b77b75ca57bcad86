package requester

import (
	"context"
	"crypto/ecdsa"
	"log/slog"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A caller talks to executors about channels. It signs no voucher, and leaves
// saving a channel to whoever holds it.
type caller struct {
	network     Network
	key         *ecdsa.PrivateKey
	domain      chain.Domain
	channels    channels
	confirmTime time.Duration
	log         *slog.Logger
}

func (c caller) dial(ctx context.Context, executor peer.ID) (*line.Line, error) {
	dialing, cancel := context.WithTimeout(ctx, line.AnswerLimit)
	defer cancel()
	stream, done, err := c.network.Dial(dialing, executor)
	switch {
	case err == nil:
		return line.New(ctx, stream, done), nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	}
	c.log.Debug("dial failed", "executor", executor, "error", err)
	return nil, line.Lost.For(errUnreachable)
}

func (c caller) consent(ch *Outgoing, statement [32]byte) (protocol.Consent, error) {
	signature, err := c.domain.SignConsent(c.key, ch.Channel.ID(), statement)
	return protocol.Consent{Payer: ch.Channel.Payer, Salt: ch.Channel.Salt, Signature: signature}, err
}

// holder shows a channel's executor that its payer is calling.
func (c caller) holder(ch *Outgoing) (protocol.Consent, error) {
	return c.consent(ch, protocol.ResumeStatement(c.network.Self(), ch.Executor))
}

// resume asks, on a new line, where a channel stands, and takes the key of its
// unopened voucher if that is shown. It returns the rounds that no voucher covers.
func (c caller) resume(ctx context.Context, ch *Outgoing) (l *line.Line, waiting []shown, err error) {
	consent, err := c.holder(ch)
	if err != nil {
		return nil, nil, err
	}
	if l, err = c.dial(ctx, ch.Executor); err != nil {
		return nil, nil, err
	}
	l.SetBodyLimit(line.MaxUnpaidBytes)
	// The executor first finishes the round that it had begun.
	standing, err := line.Ask[protocol.Standing](ctx, l, protocol.Resume{Consent: consent, Bills: true}, line.ResumeLimit)
	for i, size := uint32(0), 0; err == nil && i < standing.Unpaid; i++ {
		var round shown
		if round, err = expectRound(ctx, l); round.Number > ch.Payer.Paid || !ch.InSession {
			waiting = append(waiting, round)
		}
		if size += len(round.Ciphertext); size > line.MaxUnpaidBytes {
			err = line.Cheated.Errorf("sent more unpaid rounds than an executor may keep")
		}
	}
	if err != nil {
		l.Close()
		return nil, nil, err
	}
	ch.Closing = standing.Closing
	_ = ch.open(standing.Key) // it may be that of an earlier voucher
	return l, waiting, nil
}

// expectRound waits for a round, and for its bill if one comes first.
func expectRound(ctx context.Context, l *line.Line) (round shown, err error) {
	m, err := line.Expect[protocol.Message](ctx, l, line.AnswerLimit)
	switch m := m.(type) {
	case nil:
	case protocol.Round:
		round.Round = m
	case protocol.Bill:
		round.bill = &m
		round.Round, err = line.Expect[protocol.Round](ctx, l, line.AnswerLimit)
	default:
		err = line.Cheated.For(line.OutOfTurn(m))
	}
	return round, err
}

// redeem sends the unopened voucher, the same bytes as ever, and takes its key.
func redeem(ctx context.Context, l *line.Line, ch *Outgoing) error {
	key, err := line.Ask[protocol.Key](ctx, l, payment(ch.Payer.Unopened), line.AnswerLimit)
	if err != nil {
		return err
	}
	if err := ch.open(key.Key); err != nil {
		return line.Cheated.For(err)
	}
	return nil
}

// finish ends a stream in good order.
func (c caller) finish(ctx context.Context, l *line.Line, ch *Outgoing, closing bool) error {
	err := l.Send(ctx, protocol.Finish{Close: closing})
	for deadline := time.Now().Add(line.AnswerLimit); err == nil; {
		var m protocol.Message
		m, err = l.Receive(ctx, deadline, "did not confirm the end of the session")
		if _, done := m.(protocol.Finished); done {
			break
		}
		if err == nil && time.Now().After(deadline) { // until then, rounds that were on their way
			err = line.Cheated.For(line.OutOfTurn(m))
		}
	}
	if err != nil {
		return err
	}
	ch.Closing = ch.Closing || closing
	ch.endSessionIfSquare()
	return nil
}

// askToClose asks the executor to close a channel, on l or else on a new line.
func (c caller) askToClose(ctx context.Context, ch *Outgoing, l *line.Line) (err error) {
	if ch.Closing {
		return nil
	}
	if l == nil {
		if l, _, err = c.resume(ctx, ch); err != nil {
			return err
		}
		defer l.Close()
	}
	return c.finish(ctx, l, ch, true)
}

// closeAndWait asks for a close, and waits for the chain.
func (c caller) closeAndWait(ctx context.Context, ch *Outgoing, l *line.Line) error {
	if err := c.askToClose(ctx, ch, l); err != nil {
		return err
	}
	limit := time.Now().Add(closeLimit + c.confirmTime)
	for wait := 2 * time.Millisecond; ; wait = min(2*wait, 2*time.Second) {
		if err := c.channels.refresh(ctx, ch); err != nil || ch.Funding.Status == chain.Closed {
			return err
		}
		if time.Now().After(limit) {
			return line.Lost.Errorf("has agreed to close the channel, but has not done so yet")
		}
		if err := pause.For(ctx, wait); err != nil {
			return err
		}
	}
}
