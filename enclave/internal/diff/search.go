package diff

import (
	"bytes"
	"math/bits"
	"slices"
)

const (
	window        = 32      // bytes that must match for a shift to be considered
	horizon       = 512     // bytes over which two shifts are compared
	nearby        = 1024    // bytes each way that are searched without the index
	maxCandidates = 8       // shifts compared in one search
	minStride     = 8       // between indexed windows, in a small state
	maxWindows    = 1 << 19 // indexed in a large one, for a table of 4 MiB
)

// search looks just ahead for a place where another shift does better than the
// current one. Its work does not depend on what is left to compare.
func (e *Encoder) search() (at, shift int, ok bool) {
	// Repetitive states defeat the index, but their two ends stay put.
	for _, shift := range [...]int{0, len(e.old) - len(e.next)} {
		if e.matches(e.at, shift) && e.misses(e.at, shift) < e.misses(e.at, e.shift) {
			return e.at, shift, true
		}
	}
	if at, shift, ok = e.searchNearby(); ok {
		return at, shift, true
	}
	return e.searchIndex()
}

func (e *Encoder) searchIndex() (at, shift int, ok bool) {
	end := min(e.at+4*e.index.stride, len(e.next)-window+1)
	for at, tried := e.at, 0; at < end && tried < maxCandidates; at++ {
		if e.matches(at, e.shift) {
			at += window - 1
			continue
		}
		shift := e.index.find(e.old, e.next[at:]) - at
		if !e.matches(at, shift) {
			continue
		}
		// One changed word is no reason to leave a shift that may be right.
		if e.misses(at, shift)+1 < e.misses(at, e.shift) {
			return at, shift, true
		}
		tried++
	}
	return 0, 0, false
}

// searchNearby finds a short move in a sparse state, where a window holds too
// little for the index to tell one place from another.
func (e *Encoder) searchNearby() (at, shift int, ok bool) {
	from := e.at + e.shift
	start, end := max(from-nearby, 0), min(from+nearby+horizon, len(e.old))
	if start >= end || e.at+horizon > len(e.next) || e.misses(e.at, e.shift) <= 1 {
		return 0, 0, false
	}
	found := bytes.Index(e.old[start:end], e.next[e.at:e.at+horizon])
	return e.at, start + found - e.at, found >= 0
}

// matches reports whether a whole window is the same in both states.
func (e *Encoder) matches(at, shift int) bool {
	from := at + shift
	return from >= 0 && from+window <= len(e.old) && at+window <= len(e.next) &&
		bytes.Equal(e.old[from:from+window], e.next[at:at+window])
}

// misses counts the words within the horizon that a shift gets wrong.
func (e *Encoder) misses(at, shift int) (n int) {
	for end := min(at+horizon, len(e.next)); at+8 <= end; at += 8 {
		if from := at + shift; from < 0 || from+8 > len(e.old) || word(e.old, from) != word(e.next, at) {
			n++
		}
	}
	return n
}

// An index finds windows of the old state by their content. It holds one for
// each stride, and is filled only if a search needs it.
type index struct {
	stride int
	table  []uint32 // its length is a power of two, or zero until filled
}

func (x *index) reset(old []byte) {
	// An odd stride does not keep landing on the same field of a record.
	x.stride = max(minStride, len(old)/maxWindows) | 1
	x.table = x.table[:0]
}

// find returns where old may hold the window at the start of b.
func (x *index) find(old, b []byte) int {
	if len(x.table) == 0 {
		size := 2 << bits.Len(uint(len(old)/x.stride))
		x.table = slices.Grow(x.table, size)[:size]
		clear(x.table)
		for at := 0; at+window <= len(old); at += x.stride {
			*x.slot(old[at:]) = uint32(at)
		}
	}
	return int(*x.slot(b))
}

func (x *index) slot(b []byte) *uint32 {
	var h uint64
	for at := 0; at < window; at += 8 {
		h = (h ^ word(b, at)) * 0x9e3779b97f4a7c15
		h ^= h >> 32
	}
	return &x.table[h&uint64(len(x.table)-1)]
}
