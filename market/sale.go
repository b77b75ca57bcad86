package market

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/protocol"
)

// A sale is the executor's side of one job stream.
type sale struct {
	*Executor
	conn      *protocol.Conn
	pass      *pass
	requester peer.ID
	evict     func()

	// Of a session; unset on a stream that only resumes a channel.
	process    *enclave.Process
	program    program.ID
	module     []byte // nil if the enclave has it compiled, or it has not come yet
	terms      protocol.Terms
	named      chain.ChannelID // by the proposal, which was priced for it
	worker     chan error      // the outcome of the task being computed, or nil
	waitsFunds bool            // after a Halt

	mu        sync.Mutex // shared with the worker
	account   *account
	termsHash [32]byte
	meter     meter
	size      uint64 // cycles a round
	sold      uint64 // cycles in this session
	covered   int    // debts for which a good voucher is being stored
	computing bool   // the task's final round is still to come
	stopping  bool   // start no more rounds
	wake      sync.Cond
}

func refuse(code protocol.Code, err error) error {
	return protocol.Refuse{Code: code, Detail: err.Error()}
}

// unavailable keeps the details of our own failure for our own log.
func (s *sale) unavailable(doing string, err error) protocol.Refuse {
	if s.ctx.Err() == nil && !errors.Is(err, context.Canceled) {
		s.ailing.Store(true)
		s.Log.Error(doing+" failed", "error", err)
		s.tally.trouble(fmt.Errorf("%s: %w", doing, err))
	}
	return protocol.Refuse{Code: protocol.Unavailable, Detail: doing + " failed"}
}

func (s *sale) run() {
	s.wake.L = &s.mu
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()
	s.evict = cancel
	defer context.AfterFunc(ctx, s.conn.Abort)()

	finish, err := s.serve(ctx)
	var refusal protocol.Refuse
	if errors.As(err, &refusal) && ctx.Err() == nil {
		s.tally.refused(refusal.Code)
		s.Log.Debug("refused", "requester", s.requester, "reason", refusal)
		_ = s.conn.Send(refusal) // the stream ends whether or not it arrives
	}
	if err != nil {
		s.stop()
		if s.worker != nil {
			s.conn.Close() // a round under way may take long, and is then kept for later
		}
	}
	if leaveErr := s.leave(err == nil && !finish.Close, finish.Close || refusal.Code == protocol.RoundTimedOut); leaveErr != nil {
		_ = s.conn.Send(s.unavailable("writing the book", leaveErr))
	} else if err == nil {
		_ = s.conn.Send(protocol.Finished{})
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
		err = refuse(protocol.Violation, outOfTurn(m))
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
		return nil, protocol.Refuse{Code: protocol.TimedOut, Detail: fmt.Sprintf("nothing came for %s", limit)}
	case <-s.draining:
		return nil, protocol.Refuse{Code: protocol.Leaving}
	case <-ctx.Done():
		return nil, ctx.Err()
	}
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
	s.stop()
	if s.worker != nil {
		closing = refusalCode(<-s.worker) == protocol.RoundTimedOut || closing
	}
	if s.process != nil {
		s.slots.put(s.process)
	}
	a := s.account
	if a == nil {
		return nil
	}
	defer a.release()
	s.tally.end(s)
	if a.Funding.Status != chain.Open {
		return nil
	}
	unpaid, fits := a.unpaid()
	if closing || !fits {
		defer s.keeper.nudge()
		_, err := s.book.BeginClose(a.id)
		return err
	}
	return s.book.Leave(a.id, kept && len(unpaid) == 0, unpaid)
}

func (s *sale) stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopping = true
	s.wake.Signal()
}
