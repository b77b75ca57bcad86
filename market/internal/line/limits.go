package line

import "time"

// How long one side waits for the other. docs/protocol.md has the whole table.
const (
	AnswerLimit     = 10 * time.Second // for a message that needs no computing, a key above all
	AcceptLimit     = 30 * time.Second // for an answer that may start an enclave or read the chain
	CompileLimit    = 60 * time.Second // for a module to be compiled
	ResumeLimit     = 90 * time.Second // for an answer that waits for a round under way
	MaxRoundTimeout = 10 * time.Minute // for a round, whatever an offer says
)

// PieceGrace is how long the pieces of a shipment may keep an executor waiting,
// beyond [TimeToSend] of those that have come. It covers one that is on its way.
const PieceGrace = 3 * time.Minute

// TimeToSend returns how long so many bytes take on the slowest link allowed.
func TimeToSend(bytes int) time.Duration { return time.Duration(bytes) * time.Second / (8 << 10) }

// MaxUnpaidBytes bounds one channel's unpaid rounds: past it none is started,
// and none is kept.
const MaxUnpaidBytes = 32 << 20
