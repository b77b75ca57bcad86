package executor

import (
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
)

// ErrClosing is how a book refuses a payment that a close would miss.
var ErrClosing = errors.New("the channel is being closed")

// A Book is the executor's memory. Each write is atomic, and synced
// before it returns.
type Book interface {
	// Incoming returns a channel's record, or false if there is none.
	Incoming(chain.ChannelID) (Incoming, bool, error)
	// Uncollected lists, without their debts, the channels that are not closed.
	Uncollected() ([]Incoming, error)
	// Observe records what the chain confirms, and makes the record if need be.
	Observe(chain.Channel, chain.Funding) error
	// SavePayment returns [ErrClosing] once BeginClose has been called, by
	// any process, so that no key is given for a voucher that a close misses.
	SavePayment(chain.Payment) error
	// Leave records how a stream left a channel.
	Leave(id chain.ChannelID, kept bool, unpaid []Unpaid) error
	// Probe makes a write of no meaning, to see whether writes work.
	Probe() error
	// BeginClose stops a channel from taking payments, and returns its last.
	BeginClose(chain.ChannelID) (chain.Payment, error)
}

// Incoming is a channel that this node is paid through.
type Incoming struct {
	Channel chain.Channel
	Funding chain.Funding
	Last    chain.Payment
	Closing bool
	Kept    bool      // its requester left in good order, and means to use it again
	Left    time.Time // when a stream last left it
	Unpaid  []Unpaid
}

// Unpaid is a round that waits for its requester to come back.
type Unpaid struct {
	Debt  chain.Debt
	Round enclave.Round
}
