package rogue

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

var (
	firstSeed = flag.Uint64("first", 1, "the first seed")
	seedCount = flag.Uint64("seeds", 300, "how many seeds to run")
)

// eachSeed plays each seed in a bubble of its own, and stops at the first that
// fails. Together they must have come across everything in wanted.
func eachSeed(t *testing.T, wanted []string, play func(*world)) { eachSeedOf(t, 1, wanted, play) }

// eachSeedOf plays only one part in so many of the seeds.
func eachSeedOf(t *testing.T, parts uint64, wanted []string, play func(*world)) {
	t.Parallel()
	seeds, seen := max(1, *seedCount/parts), &census{counts: map[string]int{}}
	if testing.Short() {
		seeds = min(seeds, 30)
	}
	for seed := *firstSeed; seed < *firstSeed+seeds && !t.Failed(); seed++ {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld(t, seed, seen)
			defer w.end()
			play(w)
		})
	}
	t.Logf("%d seeds: %s", seeds, seen)
	for _, what := range wanted {
		if seeds >= 100 && seen.counts[what] == 0 && !t.Failed() {
			t.Errorf("no seed had %s", what)
		}
	}
}

// A census counts what the seeds came across.
type census struct {
	mu     sync.Mutex
	counts map[string]int
}

func (c *census) count(what string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.counts[what]++
}

func (c *census) String() string {
	var b strings.Builder
	for _, what := range slices.Sorted(maps.Keys(c.counts)) {
		fmt.Fprintf(&b, "\n%9d %s", c.counts[what], what)
	}
	return b.String()
}

// dice are seeded, and safe for concurrent use.
type dice struct {
	mu     sync.Mutex
	random *rand.Rand
}

func newDice(seed, stream uint64) *dice { return &dice{random: rand.New(rand.NewPCG(seed, stream))} }

// roll returns a number from 0 to n-1.
func (d *dice) roll(n uint64) uint64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.random.Uint64N(n)
}

func (d *dice) oneIn(n uint64) bool { return d.roll(n) == 0 }

func (d *dice) upTo(most time.Duration) time.Duration { return time.Duration(d.roll(uint64(most))) }

func oneOf[T any](d *dice, choices ...T) T { return choices[d.roll(uint64(len(choices)))] }

// A trick is one way to cheat.
type trick string

// habits say how often a rogue plays each of its tricks. One that played them
// all would end every session before the deeper ones could bite.
type habits struct {
	dice  *dice
	seen  *census
	every map[trick]uint64
}

func newHabits(w *world, d *dice, tricks []trick) habits {
	h := habits{dice: d, seen: w.seen, every: map[trick]uint64{}}
	for range 1 + d.roll(4) {
		h.every[oneOf(d, tricks...)] = oneOf[uint64](d, 1, 1, 2, 5, 20)
	}
	return h
}

func (h habits) plays(t trick) bool {
	plays := h.every[t] > 0 && h.dice.oneIn(h.every[t])
	if plays {
		h.seen.count("tricks")
	}
	return plays
}

// must is for steps that no behaviour under test can make fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
