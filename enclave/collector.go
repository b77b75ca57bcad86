package enclave

import (
	"runtime"
	"runtime/metrics"
)

// largeState is the size from which memory is worth a collection out of turn.
const largeState = 8 << 20

// A collector keeps the garbage of rounds to a fraction of a large state. Left
// alone, Go lets it grow as large as the live heap, which is three states
// already: the requester's, the machine's and the next.
type collector struct {
	allocated uint64 // in all, at the last collection
}

func (c *collector) afterRound(state int) {
	if state < largeState {
		return
	}
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	if now := sample[0].Value.Uint64(); now-c.allocated > uint64(state/4) {
		c.allocated = now
		runtime.GC()
	}
}
