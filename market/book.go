package market

import (
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
)

// Errors that a book returns.
var (
	ErrLocked  = errors.New("in use by another command")
	ErrClosing = errors.New("the channel is being closed")
)

// A PayerBook is the requester's memory. Several processes may share one.
// Each write is atomic, and synced before it returns.
type PayerBook interface {
	Write(Entry) error
	// Unsettled lists, without their rounds, the channels that are not
	// closed or that hold a key for a job to use.
	Unsettled() ([]Outgoing, error)
	Outgoing(chain.ChannelID) (Outgoing, error)
	// LockChannel reserves a channel until unlock or the end of the process,
	// or returns [ErrLocked]. Only the holder writes the channel.
	LockChannel(chain.ChannelID) (unlock func(), err error)
	// Spent returns all that has been signed for a job and may be claimed.
	Spent(job string) (chain.Wei, error)

	Suspects() (map[peer.ID]Suspect, error)
	// Judge records an executor's failures. A zero Suspect forgets them.
	Judge(peer.ID, Suspect) error
}

// An Entry is one write to a [PayerBook].
type Entry struct {
	Channels []Outgoing
	Job      *Job     // whose progress to record, or nil
	Diffs    [][]byte // to apply to its stored state
	State    []byte   // if not nil, replaces its stored state and diffs
	Failures []Failure
}

// A Failure is an item that a pure program could not process.
type Failure struct {
	Item   uint64
	Status uint32
	Detail string
}

// A Suspect is an executor that has let a job down lately.
type Suspect struct {
	Failures int
	Until    time.Time // it is ranked last until then
}

// Outgoing is a channel that this node pays through.
type Outgoing struct {
	Channel  chain.Channel
	Executor peer.ID
	Block    uint64        // it was opened no earlier
	Funding  chain.Funding // as last confirmed; while Absent, as intended
	Closing  bool          // the executor has said that it will close it
	Payer    chain.Payer

	Job  string    // the last job to use it
	Base chain.Wei // what had been paid when that job's session began

	// InSession is true from the signing of terms until the executor confirms
	// that nothing is owed. The rest has meaning only then.
	InSession bool
	Keys      enclave.Session // as of the last round paid for
	Terms     [32]byte
	Rate      chain.Wei
	Position  uint64          // the job's cycle at which Rounds begin
	Rounds    []enclave.Round // paid for and not yet applied
	Key       *chain.Key      // opens Rounds; nil until it arrives
}

// endSession drops the session's secrets.
func (ch *Outgoing) endSession() {
	*ch = Outgoing{
		Channel: ch.Channel, Executor: ch.Executor, Block: ch.Block, Funding: ch.Funding,
		Closing: ch.Closing, Payer: ch.Payer, Job: ch.Job, Base: ch.Base,
	}
}

// open takes the key of the channel's unopened voucher.
func (ch *Outgoing) open(key chain.Key) error {
	payer, err := ch.Payer.Open(key)
	if err == nil {
		ch.Payer, ch.Key = payer, &key
	}
	return err
}

// A PayeeBook is the executor's memory. Each write is atomic, and synced
// before it returns.
type PayeeBook interface {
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
