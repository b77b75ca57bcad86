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

// A pace chooses a session's round size.
type pace struct {
	size    uint64
	limit   uint64 // of the deal
	room    uint64 // cycles whose output fits a round, or 0 if not known
	fixed   bool
	settled bool
	largest uint64 // ever asked for; the executor may still be working to it
}

func newPace(first, limit uint64, fixed bool) pace {
	first = min(first, limit)
	return pace{size: first, limit: limit, fixed: fixed, largest: first}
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
	p.largest = max(p.largest, p.size)
}

// emitted steers by the output of some cycles.
func (p *pace) emitted(cycles, bytes uint64) {
	if p.room = 0; bytes > 0 {
		p.room = uint64(max(1, min(float64(cycles)*targetOutput/float64(bytes), 1<<62)))
	}
}
