package engine

import "github.com/airtnt/airtnt/enclave/command/internal/rewrite"

// A meter relates the guest's counter to the fuel used since the job began.
type meter struct {
	fuel   uint64 // used, when the guest last called or returned to the host
	passed uint64 // used, at the last stopping place that the host saw
	target uint64 // at which to pause

	counter rewrite.Counter // as last read or given
}

// Fuel returns the fuel that the guest has used since it first started.
func (in *Instance) Fuel() uint64 { return in.fuel }

// read takes note of a counter that has come back from the guest.
func (m *meter) read(c rewrite.Counter) {
	m.fuel += uint64(m.counter.Fuel() - c.Fuel())
	m.counter = c
}

// renew returns the counter with which the guest goes on. It runs out at the
// target, and also at each cycle's end. So the host learns of every cycle however
// the job is split, and Go's collector, which cannot preempt a guest, never waits long.
func (m *meter) renew() rewrite.Counter {
	left := int64(-1)
	if limit := min(m.target, m.endOfCycle()); m.fuel < limit {
		left = int64(limit - m.fuel - 1)
	}
	m.counter = m.counter.WithFuel(left)
	return m.counter
}

func (m *meter) endOfCycle() uint64 { return (m.passed/Cycle + 1) * Cycle }
