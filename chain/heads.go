package chain

import (
	"sync"
	"time"
)

const (
	// headMemory is how long an endpoint is held to the highest block that it has
	// shown. After that a lower head is believed: the chain may really be shorter.
	headMemory = time.Minute

	looksPerBlock = 5
	quickestLook  = 200 * time.Millisecond
	// lateBlocks is how many block times may pass before other endpoints are asked.
	lateBlocks = 3

	// With no new block for ten block times, and for these, an endpoint has stalled.
	stalledAfter = 30 * time.Second
	idleAfter    = 75 * time.Second // where blocks may be made on demand
)

// heads remembers the newest block seen. A hosted endpoint is many nodes behind
// one name, and the next answer may come from one that is behind.
type heads struct {
	blockTime time.Duration // as configured; zero if unknown

	mu        sync.Mutex
	first     header // by which the real block time is measured
	newest    header
	firstSeen time.Time
	lastSeen  time.Time
	doubted   time.Time
	told      time.Time // the latest chain time given out
}

// see records h, and returns the newest head.
func (s *heads) see(h header, now time.Time) header {
	s.mu.Lock()
	defer s.mu.Unlock()
	if h.Number < s.newest.Number && now.Sub(s.lastSeen) < headMemory {
		return s.newest
	}
	if h.Hash != s.newest.Hash {
		s.firstSeen = now
	}
	if s.first.Number == 0 || h.Number < s.first.Number || h.Time < s.first.Time {
		s.first = h
	}
	s.newest, s.lastSeen = h, now
	return h
}

// time returns the chain time. It uses now only to measure an interval.
func (s *heads) time(now time.Time) time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t := time.Unix(int64(s.newest.Time), 0).Add(now.Sub(s.firstSeen)); t.After(s.told) {
		s.told = t
	}
	return s.told
}

// interval returns the time between blocks, or zero if none was configured.
// Many network files say 12 s of a chain that is quicker.
func (s *heads) interval() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	blocks, seconds := uint64(s.newest.Number-s.first.Number), uint64(s.newest.Time-s.first.Time)
	if blocks == 0 || seconds == 0 || seconds > 1<<32 {
		return s.blockTime
	}
	return min(s.blockTime, time.Duration(seconds*uint64(time.Second)/blocks))
}

// look returns the pause between looks for the next block.
func (s *heads) look() time.Duration { return max(s.interval()/looksPerBlock, quickestLook) }

// recent returns the newest head, if it was seen less than a look ago.
func (s *heads) recent(now time.Time) (header, bool) {
	life := min(s.interval()/looksPerBlock, time.Second)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.newest, now.Sub(s.lastSeen) < life
}

// slack returns how many blocks one endpoint may be behind another.
func (s *heads) slack() uint64 {
	return uint64(time.Second / max(s.interval(), quickestLook))
}

// doubt reports, now and then, that h may come from an endpoint that has fallen
// behind. The wall clock is only a reason to ask the others.
func (s *heads) doubt(h header, now time.Time) bool {
	late := max(lateBlocks*s.interval(), 2*time.Second)
	s.mu.Lock()
	defer s.mu.Unlock()
	behind := h.Number+lateBlocks < s.newest.Number || h.Number <= s.newest.Number && now.Sub(s.firstSeen) > late
	if !behind && now.Sub(time.Unix(int64(h.Time), 0)) <= late || now.Sub(s.doubted) < 2*time.Second {
		return false
	}
	s.doubted = now
	return true
}

// stalled returns for how long the newest block was shown as the newest, if that is too long.
func (s *heads) stalled(least time.Duration) time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if shown := s.lastSeen.Sub(s.firstSeen); shown > max(least, 10*s.blockTime) {
		return shown
	}
	return 0
}
