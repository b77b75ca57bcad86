package chain

import (
	"context"
	"crypto/ecdsa"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/airtnt/airtnt/internal/gwei"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"
)

var (
	// ErrNoGas means that the wallet cannot pay for a call. The text gives the
	// address and the amount needed.
	ErrNoGas = errors.New("not enough ether")
	// ErrReverted means that the contract refused a call, or would have. The
	// text gives its reason.
	ErrReverted = errors.New("reverted")
	// ErrNonceTaken means that a top-up, transfer or deployment seems to have
	// lost its nonce to another wallet with the same key. It is not sent again
	// unasked: an endpoint that mislays a receipt looks just the same.
	ErrNonceTaken = errors.New("another wallet used the transaction's nonce")
	// ErrCancelled means that no pool would take a call, or that the wallet could
	// no longer pay for it, and its nonce was spent so that later calls could go on.
	ErrCancelled = errors.New("the transaction could not be sent, and was cancelled")
)

// maxNonceLosses bounds how often a repeatable call is given a new nonce.
const maxNonceLosses = 3

// Sender sends one account's transactions. It is safe for concurrent use, and
// senders in several processes may share an account if they share its [Journal].
//
// Each call blocks until its transaction has succeeded at the confirmation
// depth, and drives every other transaction in the journal meanwhile. A call
// that is identical to one in the journal joins it. After any error but
// [ErrReverted] and [ErrCancelled] the transaction may be in the journal, and may yet be mined.
type Sender struct {
	client  *Client
	key     *ecdsa.PrivateKey
	address common.Address
	journal Journal
	log     *slog.Logger
	driver  driver
}

// NewSender returns a sender for key's account. It does no I/O and starts no
// goroutine. The log may be nil.
func NewSender(client *Client, key *ecdsa.PrivateKey, journal Journal, log *slog.Logger) *Sender {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	return &Sender{
		client:  client,
		key:     key,
		address: crypto.PubkeyToAddress(key.PublicKey),
		journal: journal,
		log:     log,
		driver:  newDriver(),
	}
}

// Address returns the account that the sender sends from.
func (s *Sender) Address() common.Address { return s.address }

// Flush drives the transactions that are now in the journal until each has
// ended. One that reverts is no error: read the chain to see how things stand.
func (s *Sender) Flush(ctx context.Context) error {
	q, err := s.read()
	if err != nil || len(q.Pending) == 0 {
		return err
	}
	last := q.Pending[len(q.Pending)-1].Tx.Nonce()
	_, err = s.await(ctx, func(q *queue) (uint64, bool) {
		return last, slices.ContainsFunc(q.Pending, func(p pendingTx) bool { return p.Tx.Nonce() <= last })
	})
	return err
}

func (s *Sender) send(ctx context.Context, c call) (outcome, error) {
	for losses := 0; ; losses++ {
		o, err := s.sendOnce(ctx, c)
		if errors.Is(err, ErrNonceTaken) && c.repeatable && losses < maxNonceLosses {
			continue
		}
		if err != nil {
			return outcome{}, fmt.Errorf("%s: %w", c.name, err)
		}
		return o, nil
	}
}

func (s *Sender) sendOnce(ctx context.Context, c call) (outcome, error) {
	q, err := s.read()
	if err != nil {
		return outcome{}, err
	}
	mark := q.Ended
	if !q.holds(c, mark) {
		err := s.enqueue(ctx, c, &q)
		if mark = q.Ended; err != nil {
			// An identical call may have got in first, and be why this one would fail.
			if q, _ := s.read(); !q.holds(c, mark) {
				return outcome{}, err
			}
		}
	}
	var mined bool
	q, err = s.await(ctx, func(q *queue) (uint64, bool) {
		nonce, pending := q.nonceOf(c)
		_, ended := q.outcome(c.id(), mark)
		mined = c.early && s.driver.hasSucceeded(c.id())
		return nonce, pending && !ended && !mined
	})
	if err != nil || mined {
		return outcome{}, err
	}
	switch o, known := q.outcome(c.id(), mark); {
	case !known:
		return o, errors.New("the transaction ended while this process was stopped, and the journal no longer says how")
	case o.Tx == common.Hash{}:
		return o, fmt.Errorf("%w (nonce %d of %s)", ErrNonceTaken, o.Nonce, s.address)
	case o.Cancelled:
		return o, fmt.Errorf("%w (nonce %d of %s)", ErrCancelled, o.Nonce, s.address)
	case !o.Success:
		return o, fmt.Errorf("%w (transaction %s)", reverted(s.reason(ctx, c, o.Block)), o.Tx)
	default:
		return o, nil
	}
}

// reason replays a failed call, whose data is public by now, since a receipt
// does not say why it failed.
func (s *Sender) reason(ctx context.Context, c call, block uint64) string {
	err := s.client.endpoint.Ask(Patiently(ctx, nil), new(hexutil.Bytes), "eth_call", c.message(s.address), hexutil.Uint64(block))
	if failure, ok := errors.AsType[*endpoint.Error](err); ok && failure.Reverted {
		return failure.Text
	}
	return "the chain gives no reason"
}

func reverted(reason string) error { return fmt.Errorf("%w: %s", ErrReverted, reason) }

func (s *Sender) noGas(balance, need Wei) error {
	return fmt.Errorf("%w: %s has %s and needs %s", ErrNoGas, s.address, balance.Brief(), gwei.Enough(need))
}
