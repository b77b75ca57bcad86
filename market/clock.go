package market

import "time"

// A clock shares the wall time of a run out among the three phases. With
// several lanes, the furthest on decides.
type clock struct {
	since              time.Time
	opening, executing int
}

func (c *clock) tick(p *Progress) {
	now := time.Now()
	switch elapsed := now.Sub(c.since); {
	case c.executing > 0:
		p.Execute += elapsed
	case c.opening > 0:
		p.Open += elapsed
	default:
		p.Discover += elapsed
	}
	c.since = now
}

// during counts a lane in a phase until the result is called.
func (r *run) during(phase *int) (end func()) {
	add := func(n int) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.clock.tick(&r.job.Progress)
		*phase += n
	}
	add(1)
	return func() { add(-1) }
}
