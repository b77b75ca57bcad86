package requester

import (
	"math"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

const (
	targetRound  = 500 * time.Millisecond
	targetOutput = program.MaxOutput / 8 // bytes a round; passing the limit would fail the job
	fastGrowth   = 32                    // at most, while rounds are far too short
	slowGrowth   = 2                     // afterwards, so that one quick round cannot cause a huge one
)

// A command changes nearly as many pages in a short round as in a long one, so
// only long rounds make its state cheap to keep.
const (
	firstCommandRound = 100 // cycles
	maxCommandRound   = 30 * time.Second
	commandGrowth     = 8 // at most, so that early output comes early

	changeRate  = 250_000               // bytes that a second of computing may send
	savingShare = 50                    // a round computes this many times as long as saving it takes
	compareRate = 4 << 30               // bytes a second at which an enclave looks for changed pages
	syncTime    = 10 * time.Millisecond // for both sides to store a voucher
)

// A pace chooses a session's round size.
type pace struct {
	size    uint64
	limit   uint64 // of the deal
	room    uint64 // cycles whose output fits a round, or 0 if not known
	fixed   bool
	settled bool
}

func newPace(first, limit uint64, fixed bool) pace {
	first = min(first, limit)
	return pace{size: first, limit: limit, fixed: fixed}
}

// observe steers by the time that some rounds took in all.
func (p *pace) observe(rounds int, cycles uint64, took time.Duration) {
	if p.fixed || cycles == 0 {
		return
	}
	short := float64(targetRound) / float64(max(took/time.Duration(rounds), 1))
	// Going only halfway, on a log scale, allows for cycles that get dearer, as in a growing pattern.
	growth := min(math.Sqrt(short), fastGrowth)
	if p.settled = p.settled || growth <= slowGrowth; p.settled {
		growth = min(short, slowGrowth)
	}
	size := math.Round(float64(cycles) / float64(rounds) * growth)
	if short > 1 {
		size = max(size, float64(p.size)) // a short last round of a batch says nothing against the size
	}
	p.size = max(1, tariff.AtMost(min(p.limit, uint64(min(size, 1<<62))), p.room))
}

// commandRound returns how long a command's round should be, if it sends so
// many bytes from a state of such a size.
func commandRound(bytes uint64, state int, rtt time.Duration) time.Duration {
	saving := syncTime + rtt + time.Duration(state)*time.Second/compareRate
	return min(max(targetRound, savingShare*saving, time.Duration(bytes)*time.Second/changeRate), maxCommandRound)
}

// aim steers a command's rounds to a length. Its cycles all take about as long,
// and its enclave ends a round that grows too long, so there is no need for care.
func (p *pace) aim(cycles uint64, took, length time.Duration) {
	if p.fixed || cycles == 0 {
		return
	}
	size := min(float64(cycles)*float64(length)/float64(max(took, 1)), commandGrowth*float64(p.size), 1<<62)
	p.size = max(1, min(p.limit, uint64(size)))
}

// emitted steers by the output of some cycles.
func (p *pace) emitted(cycles, bytes uint64) {
	if p.room = 0; bytes > 0 {
		p.room = uint64(max(1, min(float64(cycles)*targetOutput/float64(bytes), 1<<62)))
	}
}
