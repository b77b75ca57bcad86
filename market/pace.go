package market

import "time"

const (
	targetRound = 500 * time.Millisecond
	fastGrowth  = 32 // while rounds are far too short to time well
	slowGrowth  = 2  // afterwards, so that one quick round cannot cause a huge one
)

// A pace chooses a session's round size.
type pace struct {
	size    uint64
	limit   uint64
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
	each := max(took/time.Duration(rounds), 1)
	growth := float64(fastGrowth)
	if p.settled = p.settled || each >= targetRound/4; p.settled {
		growth = slowGrowth
	}
	size := float64(cycles) / float64(rounds) * min(growth, float64(targetRound)/float64(each))
	if each < targetRound {
		size = max(size, float64(p.size)) // a short last round of a batch says nothing against the size
	}
	p.size = max(1, min(p.limit, uint64(min(size, 1<<62))))
	p.largest = max(p.largest, p.size)
}
