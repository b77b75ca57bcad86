package executor

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/line"
	"github.com/airtnt/airtnt/protocol"
)

// A sale is the executor's side of one job stream.
type sale struct {
	config    *Config
	programs  []string
	seats     *seats
	slots     *slots
	closeCost *closeCost
	modules   *moduleCache
	accounts  *accounts
	shallows  *shallows
	keeper    *keeper
	tally     *tally
	health    *health
	life      context.Context
	draining  <-chan struct{}

	conn      *protocol.Conn
	send      func(protocol.Message) error
	pass      *pass
	requester peer.ID
	evict     func()

	account  *account       // once the requester has shown its channel
	counted  Session        // for the tally
	watching sync.WaitGroup // its funding

	// Of a session; unset on a stream that only resumes a channel.
	seat       *seat
	stay       stay
	worker     *worker
	named      chain.ChannelID // by the proposal, which was priced for it
	waitsFunds bool            // after a Halt
	shallow    *shallow        // if it began before its channel was deep
}

func refuse(code protocol.Code, err error) error {
	return protocol.Refuse{Code: code, Detail: err.Error()}
}

func timedOut(limit time.Duration) error {
	return protocol.Refuse{Code: protocol.TimedOut, Detail: fmt.Sprintf("nothing came for %s", limit)}
}

func (s *sale) run() {
	if s.send = s.conn.Send; s.config.Hooks.Say != nil {
		s.send = s.config.Hooks.Say(s.send)
	}
	ctx, cancel := context.WithCancel(s.life)
	defer s.watching.Wait()
	defer cancel()
	s.evict = cancel
	defer context.AfterFunc(ctx, s.conn.Abort)()

	finish, err := s.serve(ctx)
	refusal, refused := errors.AsType[protocol.Refuse](err)
	if refused && ctx.Err() == nil {
		s.tally.refused(refusal.Code)
		s.tally.explain(err)
		s.config.Log.Debug("refused", "requester", s.requester, "reason", refusal)
		_ = s.send(refusal) // the stream ends whether or not it arrives
	}
	if s.account != nil {
		s.account.stop()
	}
	if err != nil && s.worker.running() {
		s.conn.Close() // a round under way may take long, and is then kept for later
	}
	if leaveErr := s.leave(err == nil && !finish.Close, finish.Close || refusal.Code == protocol.RoundTimedOut); leaveErr != nil {
		refusal, _ := errors.AsType[protocol.Refuse](s.health.failed("writing the book", leaveErr))
		_ = s.send(refusal)
	} else if err == nil {
		_ = s.send(protocol.Finished{})
	}
	s.conn.Close()
}

// serve returns the requester's Finish, or why there was none.
func (s *sale) serve(ctx context.Context) (protocol.Finish, error) {
	m, err := s.receive(ctx, greetingLimit)
	if err != nil {
		return protocol.Finish{}, err
	}
	switch m := m.(type) {
	case protocol.Propose:
		err = s.begin(ctx, m)
	case protocol.Resume:
		err = s.resume(ctx, m)
	default:
		err = refuse(protocol.Violation, line.OutOfTurn(m))
	}
	if err != nil {
		return protocol.Finish{}, err
	}
	return s.sell(ctx)
}

// receive waits for a message outside the exchange of rounds.
func (s *sale) receive(ctx context.Context, limit time.Duration) (protocol.Message, error) {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	select {
	case m, ok := <-s.conn.Inbox():
		if !ok {
			return nil, s.hangUp()
		}
		return m, nil
	case <-timer.C:
		return nil, timedOut(limit)
	case <-s.displaced():
		return nil, errDisplaced
	case <-s.draining:
		return nil, protocol.Refuse{Code: protocol.Leaving}
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// expect is receive for the one kind of message that may come.
func expect[M protocol.Message](ctx context.Context, s *sale, limit time.Duration) (want M, err error) {
	m, err := s.receive(ctx, limit)
	if err != nil {
		return want, err
	}
	want, ok := m.(M)
	if !ok {
		return want, refuse(protocol.Violation, line.OutOfTurn(m))
	}
	return want, nil
}

// hangUp says why the inbox was closed.
func (s *sale) hangUp() error {
	err := s.conn.Err()
	if errors.Is(err, protocol.ErrMalformed) {
		return refuse(protocol.Violation, err)
	}
	return errors.New(err.Error()) // a refusal of the requester's is not one of ours
}

// leave frees the slot and the channel, and keeps the unpaid rounds so that
// reconnecting gains the requester nothing.
func (s *sale) leave(kept, closing bool) error {
	if s.worker != nil {
		s.worker.noMorePieces()
		closing = line.Refusal(s.worker.wait()) == protocol.RoundTimedOut || closing
		s.countStay()
		s.worker.ungauge()
		s.slots.put(s.worker.process)
	}
	if s.seat != nil {
		s.seats.leave(s.seat)
	}
	a := s.account
	if a == nil {
		return nil
	}
	defer a.release()
	if s.shallow != nil {
		s.shallows.left(a.id, a.standing().Last.Voucher.Amount)
	}
	unpaid, fits := a.unpaid()
	s.tally.end(&s.counted, s.worker.inTask() || len(unpaid) > 0)
	if a.standing().Funding.Status != chain.Open {
		return nil
	}
	if closing || !fits || a.history.arrears.TooDeep() {
		defer s.keeper.nudge()
		_, err := s.config.Book.BeginClose(a.id)
		return err
	}
	return s.config.Book.Leave(a.id, kept && len(unpaid) == 0, unpaid)
}
