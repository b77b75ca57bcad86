package requester

import (
	"errors"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// ErrLocked is how a book refuses what another command holds.
var ErrLocked = errors.New("in use by another command")

// A Book is the requester's memory. Several processes may share one.
// Each write is atomic, and synced before it returns.
type Book interface {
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

// An Entry is one write to a [Book].
type Entry struct {
	Channels []Outgoing
	Job      *Job     // whose progress to record, or nil
	Diffs    [][]byte // to apply to its stored state
	State    []byte   // if not nil, replaces its stored state and diffs
	Undone   Spans    // items whose failures are to be forgotten, before those below are added
	Failures []Failure

	Checkpoints []Checkpoint // in order
}

// A Checkpoint replaces what is stored of a paused item. With no Data it is dropped.
type Checkpoint struct {
	Item uint64
	Data []byte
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
	Audit    tariff.Audit // what its rounds may be, and cost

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

// baseFor returns what had been paid on the channel before a job's session.
func (ch *Outgoing) baseFor(job string) chain.Wei {
	if ch.Job == job {
		return ch.Base
	}
	return ch.Payer.Opened
}

// endSession drops the session's secrets.
func (ch *Outgoing) endSession() {
	*ch = Outgoing{
		Channel: ch.Channel, Executor: ch.Executor, Block: ch.Block, Funding: ch.Funding,
		Closing: ch.Closing, Payer: ch.Payer, Audit: ch.Audit, Job: ch.Job, Base: ch.Base,
	}
}

// endSessionIfSquare ends the session unless a key is still to come, or to be used.
func (ch *Outgoing) endSessionIfSquare() {
	if ch.Payer.Unopened == nil && ch.Key == nil {
		ch.endSession()
	}
}

// feeDue returns fee if the channel's next voucher would be its first, and
// otherwise zero. A nil channel is one that is yet to be opened.
func (ch *Outgoing) feeDue(fee chain.Wei) chain.Wei {
	if ch != nil && !ch.Payer.Signed().IsZero() {
		return chain.Wei{}
	}
	return fee
}

// open takes the key of the channel's unopened voucher.
func (ch *Outgoing) open(key chain.Key) error {
	payer, err := ch.Payer.Open(key)
	if err == nil {
		ch.Payer, ch.Key = payer, &key
	}
	return err
}
