package scale

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/node/devnet"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/node/internal/p2p"
)

const sampleEvery = 5 * time.Second

// A spread is many measurements of one thing.
type spread []float64

func (s spread) String() string {
	if len(s) == 0 {
		return "none"
	}
	s = slices.Sorted(slices.Values(s))
	return fmt.Sprintf("median %.3g, 95%% %.3g, most %.3g (of %d)", s[len(s)/2], s[len(s)*95/100], s[len(s)-1], len(s))
}

func reportJobs(t *testing.T, w *witness, jobs []*job) {
	var took, search, memory spread
	var moves, rounds uint64
	kinds, met, gaps := map[string]int{}, map[conduct]int{}, map[string]spread{}
	for _, j := range jobs {
		for _, s := range j.sessions {
			met[conductOf(s.executor)]++
		}
		if j.id == "" {
			continue
		}
		kinds[j.kind]++
		took, search, memory = append(took, j.ended.Sub(j.began).Seconds()), append(search, j.search.Seconds()), append(memory, j.memory/1e6)
		moves, rounds = moves+j.info.Migrations, rounds+j.info.Rounds
		if j.pure || j.confirmed {
			continue // other sessions go on meanwhile
		}
		paid := slices.DeleteFunc(slices.Clone(j.sessions), func(s *session) bool { return s.firstPaid.IsZero() })
		for i := 1; i < len(paid); i++ {
			if from, to := paid[i-1], paid[i]; from.executor != to.executor {
				cause := string(conductOf(from.executor))
				if w.killed(from.executor, j) {
					cause = "is killed"
				}
				gaps[cause] = append(gaps[cause], to.firstPaid.Sub(from.lastPaid).Seconds())
			}
		}
	}
	t.Logf("jobs %v, sessions %v, %d rounds, %d kills, %d moves", kinds, met, rounds, len(w.kills), moves)
	t.Logf("a job, s: %s", took)
	t.Logf("its searches, s: %s", search)
	t.Logf("its process at its peak, MB: %s", memory)
	for _, cause := range slices.Sorted(maps.Keys(gaps)) {
		t.Logf("from the last payment to an executor that %s to the first to the next, s: %s", cause, gaps[cause])
	}
}

// reportLoad watches the whole machine until ctx ends.
func reportLoad(ctx context.Context, t *testing.T) {
	var load spread
	var most memory
	busy, all := readTicks()
	for ended := false; !ended; {
		ended = pause.For(ctx, sampleEvery) != nil
		load = append(load, number("/proc/loadavg", ""))
		if now := readMemory(); now.total() > most.total() {
			most = now
		}
	}
	busyNow, allNow := readTicks()
	t.Logf("the machine was %.0f%% busy; load average: %s", 100*(busyNow-busy)/(allNow-all), load)
	t.Logf("at most: %s", most)
}

func reportSearches(ctx context.Context, t *testing.T, d *devnet.Devnet) {
	var first spread
	var vain int
	for ended := false; !ended; ended = pause.For(ctx, sampleEvery) != nil {
		if offers, err := search(t.Context(), d, 1); err != nil {
			t.Error(err)
		} else if len(offers) == 0 {
			vain++
		} else {
			first = append(first, offers[0].Seconds())
		}
	}
	t.Logf("first offer, s: %s; %d searches found none", first, vain)
}

// search starts a requester's host from nothing, and returns how long after that each offer came.
func search(ctx context.Context, d *devnet.Devnet, most int) (offers []time.Duration, err error) {
	network, err := netfile.Load(ctx, d.NetworkFile())
	if err != nil {
		return nil, err
	}
	peers, err := network.Peers()
	if err != nil {
		return nil, err
	}
	began := time.Now()
	host, err := p2p.New(p2p.Config{Light: true, Relays: peers})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, host.Close()) }()
	service, err := discovery.Start(host, discovery.Config{ChainID: network.ChainID, Contract: network.Contract, Bootstrap: peers, Client: true})
	if err != nil {
		return nil, err
	}
	for found := range service.Find(ctx) {
		if found.Err == nil {
			if offers = append(offers, time.Since(began)); len(offers) == most {
				break
			}
		}
	}
	return offers, service.Close()
}

// reportIdle counts all that crosses loopback, so it wants a network namespace to itself.
func reportIdle(t *testing.T, d *devnet.Devnet) {
	time.Sleep(*idle) // executors that have just come back still walk the DHT
	sent := loopbackBytes()
	busy, all := readTicks()
	time.Sleep(*idle)
	busyNow, allNow := readTicks()
	t.Logf("idle: %.0f B/s sent for each executor, %.1f connections each, the machine %.0f%% busy, %s",
		(loopbackBytes()-sent)/idle.Seconds()/float64(*executors), connections()/float64(*executors), 100*(busyNow-busy)/(allNow-all), readMemory())

	var first, last, found, size spread
	for range 5 {
		sent = loopbackBytes()
		offers, err := search(t.Context(), d, *executors)
		if ledger.Check(t, err); len(offers) == 0 {
			t.Fatal("a search of the idle market found nobody")
		}
		first, last = append(first, offers[0].Seconds()), append(last, offers[len(offers)-1].Seconds())
		found, size = append(found, float64(len(offers))), append(size, (loopbackBytes()-sent)/1e6)
	}
	t.Logf("idle: first offer, s: %s", first)
	t.Logf("idle: last offer, s: %s", last)
	t.Logf("idle: offers in a search: %s; its traffic, MB: %s", found, size)
}
