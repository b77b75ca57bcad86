package requester

import (
	"hash/maphash"
	"sync"
)

var inputSeed = maphash.MakeSeed()

// inputs tells whether an item's file has changed while a checked job ran.
type inputs struct {
	mu   sync.Mutex
	read map[uint64]reading
}

type reading struct {
	sum     uint64 // of the first
	changed bool
}

// note takes an item as it was just read, and reports whether any two readings have differed.
func (in *inputs) note(index uint64, item []byte) (changed bool) {
	sum := maphash.Bytes(inputSeed, item)
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.read == nil {
		in.read = map[uint64]reading{}
	}
	r, known := in.read[index]
	if !known {
		r.sum = sum
	}
	r.changed = r.changed || r.sum != sum
	in.read[index] = r
	return r.changed
}
