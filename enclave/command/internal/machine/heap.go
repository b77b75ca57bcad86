package machine

import "github.com/airtnt/airtnt/enclave/internal/linear"

const (
	probeEvery = 16 << 20
	// headroom covers what is written between two probes, and the steps of 64 MiB
	// in which Go takes address space.
	headroom = 160 << 20
)

// A heap asks the system for memory before files take it from Go, which ends the
// process when it is refused. A dead enclave would count against the program.
type heap struct {
	written int // since the last probe
	err     error
}

func (h *heap) afford(bytes int) bool {
	if h.written += min(bytes, probeEvery); h.written >= probeEvery && h.err == nil {
		var probe []byte
		probe, h.err = linear.Reserve(bytes + headroom)
		linear.Release(probe)
		h.written = 0
	}
	return h.err == nil
}
