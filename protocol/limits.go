package protocol

import "time"

// JobProtocol names the stream on which a session runs.
const JobProtocol = "/airtnt/job/1.0.0"

// Limits that both sides of a job stream rely on.
const (
	// MaxWindow is the most rounds that may ever be unpaid.
	MaxWindow = 256
	// Lead is the most work, beyond one round, that a timed [Deal] leaves unpaid,
	// and that one of its vouchers pays for.
	Lead = time.Second
	// MaxProposals bounds bargaining on one stream.
	MaxProposals = 4
	// PieceWindow is the most pieces that may lack their [Taken], with the manifest.
	PieceWindow = 8

	maxPiece   = 1<<20 + 4<<10      // bytes
	maxTrusted = 384 << 20          // bytes allocated for a body on its sender's word
	chunkSize  = 64 << 10           // bytes of body in one frame
	maxFrame   = chunkSize + 33<<10 // a chunk and the largest message, an Accept with its quote
	maxDetail  = 1024               // bytes of a refusal's text
	maxName    = 64                 // bytes of a program's or attestation's kind
	maxAmount  = 32                 // bytes
	maxSeconds = 1 << 48            // an expiry, as in the contract

	// A side with nothing to say sends a heartbeat, so that a frozen peer can
	// be told from a slow round.
	heartbeat    = 2 * time.Second
	silenceLimit = 8 * time.Second

	// A body must arrive at slowestLink bytes a second, after bodyGrace.
	slowestLink = 8 << 10
	bodyGrace   = 30 * time.Second
	writeLimit  = 60 * time.Second // for one frame
	lingerLimit = 2 * time.Second  // for the peer to read our last message
)

// LoadLimit returns the time that an enclave has to take in a manifest and so
// many pieces, which includes compiling. The time of sending them is extra.
func LoadLimit(pieces int) time.Duration {
	const base, each, most = time.Minute, 4 * time.Second, 5 * time.Minute
	return min(base+time.Duration(pieces)*each, most)
}
