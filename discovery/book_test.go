package discovery

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

func TestFloodDisplacesOnlyItself(t *testing.T) {
	b, now := newBook(), time.Now()
	b.put(noteOf("honest", "home", 1, now), firstHand, now)
	b.put(noteOf("honest", "flooder", 2, now), gossiped, now)
	for i := range 2 * bookSize {
		b.put(noteOf(fmt.Sprint(i), "flooder", 1, now), gossiped, now.Add(time.Second))
	}
	if len(b.entries) != bookSize {
		t.Errorf("the book has %d entries", len(b.entries))
	}
	if !slices.ContainsFunc(b.sample(2, now), func(n note) bool { return n.offer.Peer == "honest" }) {
		t.Error("the honest offer is not in a sample of two")
	}
}

func TestEachOfferIsPassedOnOnceAndNoReplayRevivesIt(t *testing.T) {
	b, now := newBook(), time.Now()
	for i, step := range []struct {
		sequence   uint64
		expires    time.Time
		by         route
		news, live bool
	}{
		{1, withdrawal, gossiped, false, false}, // of nothing that we know
		{3, now, firstHand, true, true},
		{2, now, gossiped, true, true}, // overtaken, but not yet passed on
		{2, now, gossiped, false, true},
		{4, withdrawal, gossiped, true, false},
		{3, now, gossiped, false, false},
		{3, now, listed, false, false},
		{1, now, firstHand, true, true}, // restarted with its clock set back
	} {
		news := b.put(noteOf("e", "x", step.sequence, step.expires), step.by, now)
		if _, live := b.lookup("e", now); news != step.news || live != step.live {
			t.Errorf("step %d: news %v, live %v", i, news, live)
		}
	}
}

func TestGossipBearsAnHourOfClockErrorAndExpiresByOurClock(t *testing.T) {
	now := time.Now()
	for hours, want := range map[time.Duration]bool{-3: false, -1: true, 1: true, 3: false} {
		b := newBook()
		b.put(noteOf("e", "x", 1, now.Add(offerLifetime+hours*time.Hour)), gossiped, now)
		if kept := len(b.offers(now.Add(offerLifetime))) == 1; kept != want {
			t.Errorf("%d hours off: kept is %v", hours, kept)
		}
		if len(b.offers(now.Add(offerLifetime+time.Second))) > 0 {
			t.Errorf("%d hours off: the offer outlived its lifetime", hours)
		}
	}
}

// The executors' turns are simulated, on the real rule, for two days.
func TestTenThousandExecutorsAnnounceLittleMoreThanACrowd(t *testing.T) {
	for _, size := range []int{100, 10_000} {
		const periods = 288
		var heard chatter
		executors, spoke := make([]turns, size), make([]int, size)
		for i := range executors {
			executors[i].passed = i * 7919 % maxPasses // they did not all start together
		}
		now, total := time.Now(), 0
		for range periods {
			for i := range executors {
				now = now.Add(announceEvery / time.Duration(size))
				if executors[i].take(heard.crowded(now)) {
					heard.add(now)
					spoke[i]++
					total++
				}
			}
		}
		t.Logf("%d executors: %d announcements a period", size, total/periods)
		if each := total / periods; each < min(size, crowd) || each > min(size, crowd+size/maxPasses) || slices.Min(spoke) < periods/(maxPasses+1) {
			t.Errorf("%d executors: %d announcements a period; the quietest made %d", size, each, slices.Min(spoke))
		}
	}
}
