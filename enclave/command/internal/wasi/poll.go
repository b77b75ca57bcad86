package wasi

import (
	"math"

	"github.com/airtnt/airtnt/enclave/command/internal/errno"
)

const (
	subscriptionSize = 48
	eventSize        = 32
)

const (
	eventClock = iota
	eventRead
	eventWrite
)

// An event is what a subscription comes to, and when.
type event struct {
	userdata uint64
	kind     uint8
	result   errno.Errno
	bytes    int64
	wait     uint64
}

// pollOneoff sleeps until the first subscription is due, and reports all that
// then are. Every descriptor is always ready.
func pollOneoff(c *call) errno.Errno {
	count := c.args[2]
	if count == 0 || count > maxSubscriptions {
		return errno.Inval
	}
	in, out, result := c.out(0, count*subscriptionSize), c.out(1, count*eventSize), c.out(3, 4)
	c.cost += count * fuelPerStep
	events, first := make([]event, count), uint64(math.MaxUint64) // all are read first, since in and out may overlap
	for i := range events {
		if events[i] = c.subscribe(in[i*subscriptionSize:]); events[i].kind > eventWrite {
			return errno.Inval
		}
		first = min(first, events[i].wait)
	}
	c.clock.skip(first)
	due := uint32(0)
	for _, ev := range events {
		if ev.wait == first {
			for i, v := range [...]uint64{ev.userdata, uint64(ev.result) | uint64(ev.kind)<<16, uint64(ev.bytes), 0} {
				le.PutUint64(out[8*i:], v)
			}
			out, due = out[eventSize:], due+1
		}
	}
	le.PutUint32(result, due)
	return errno.OK
}

func (c *call) subscribe(sub []byte) event {
	ev := event{userdata: le.Uint64(sub), kind: sub[8]}
	id := uint64(le.Uint32(sub[16:])) // of a clock or a descriptor
	switch ev.kind {
	case eventClock:
		timeout, absolute := le.Uint64(sub[24:]), sub[40]&1 != 0
		if id > clockMonotonic {
			ev.result = errno.Inval
		} else if ev.wait = timeout; absolute {
			ev.wait -= min(timeout, c.clock.read(id, c.fuel))
		}
	case eventRead:
		var d *descriptor
		if d, ev.result = c.lookUp(id, rightRead|rightPoll); ev.result == errno.OK {
			ev.bytes = max(d.node.Size()-d.offset, 0)
		}
	case eventWrite:
		_, ev.result = c.lookUp(id, rightWrite|rightPoll)
	}
	return ev
}
