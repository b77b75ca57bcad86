package requester

import (
	"time"

	"github.com/airtnt/airtnt/market/internal/line"
)

// meters measure a run's time and traffic. Wall time is shared out among the
// three phases; with several lanes, the furthest on decides.
type meters struct {
	since time.Time
	lanes [executing + 1]int // in each phase
	lines map[*line.Line]traffic
}

type phase int

const (
	opening phase = iota
	executing
)

type traffic struct{ sent, received uint64 }

func newMeters() meters { return meters{since: time.Now(), lines: map[*line.Line]traffic{}} }

// read adds what has passed since it was last called.
func (m *meters) read(p *Progress) {
	now := time.Now()
	switch elapsed := now.Sub(m.since); {
	case m.lanes[executing] > 0:
		p.Execute += elapsed
	case m.lanes[opening] > 0:
		p.Open += elapsed
	default:
		p.Discover += elapsed
	}
	m.since = now
	for l, before := range m.lines {
		sent, received := l.Traffic()
		p.Sent, p.Received = p.Sent+sent-before.sent, p.Received+received-before.received
		m.lines[l] = traffic{sent, received}
	}
}

func (l *ledger) adjustMeters(adjust func(*meters)) {
	l = l.root
	l.mu.Lock()
	defer l.mu.Unlock()
	l.meters.read(&l.job.Progress)
	adjust(&l.meters)
}

// during counts a lane in a phase until the result is called.
func (l *ledger) during(p phase) (end func()) {
	l.adjustMeters(func(m *meters) { m.lanes[p]++ })
	return func() { l.adjustMeters(func(m *meters) { m.lanes[p]-- }) }
}

// countTraffic counts a line's bytes until the result is called.
func (l *ledger) countTraffic(on *line.Line) (end func()) {
	l.adjustMeters(func(m *meters) { m.lines[on] = traffic{} })
	return func() { l.adjustMeters(func(m *meters) { delete(m.lines, on) }) }
}
