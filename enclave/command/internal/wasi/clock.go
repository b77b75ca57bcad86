package wasi

import (
	"time"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
)

const (
	clockRealtime = iota
	clockMonotonic
	clockProcess
	clockThread
)

const (
	tick = uint64(time.Microsecond)
	// boot is where the monotonic clock starts. Go's runtime takes 0 for a broken clock.
	boot = uint64(time.Second)
	// MaxTime bounds a start date, and all sleeps together, at 146 years each.
	// The date then still fits an int64.
	MaxTime = 1 << 62
)

// A clock takes a unit of fuel for a nanosecond. Sleeping takes no real time.
type clock struct {
	start   uint64
	skipped uint64 // by sleeps and ticks
	ticking bool
}

func (k *clock) elapsed(fuel uint64) uint64 {
	if k.ticking {
		return k.skipped
	}
	return k.skipped + fuel
}

func (k *clock) date(fuel uint64) uint64 { return k.start + k.elapsed(fuel) }

func (k *clock) skip(ns uint64) { k.skipped += min(ns, MaxTime-k.skipped) }

func (k *clock) read(id, fuel uint64) uint64 {
	switch id {
	case clockRealtime:
		return k.date(fuel)
	case clockMonotonic:
		return boot + k.elapsed(fuel)
	}
	return fuel
}

func clockResGet(c *call) errno.Errno {
	if c.args[0] > clockThread {
		return errno.Inval
	}
	le.PutUint64(c.out(1, 8), 1)
	return errno.OK
}

func clockTimeGet(c *call) errno.Errno {
	if c.args[0] > clockThread {
		return errno.Inval
	}
	if c.clock.ticking {
		c.clock.skip(tick)
	}
	le.PutUint64(c.out(2, 8), c.clock.read(c.args[0], c.fuel))
	return errno.OK
}
