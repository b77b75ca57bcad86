// Package offheap holds a job's large buffers outside the Go heap.
//
// There a state grows in place, its zeros take no memory, and the collector does
// not count its size toward the garbage that it tolerates.
package offheap

// An Arena hands out buffers, and frees them together. The zero Arena is ready.
type Arena struct{ mapped [][]byte }

// Reserve returns an empty buffer that can grow to capacity at no cost but that
// of the pages written. Where the system will not promise so much, it returns
// nil, which append grows as usual.
func (a *Arena) Reserve(capacity int) []byte {
	b := reserve(capacity)
	if b != nil {
		a.mapped = append(a.mapped, b)
	}
	return b[:0]
}

// Free takes back every buffer. Touching one afterwards ends the process.
func (a *Arena) Free() {
	for _, b := range a.mapped {
		release(b)
	}
	a.mapped = nil
}
