package p2p_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/node/internal/p2p"
)

// startMarket starts a bootstrap peer and n executors in this process, and
// returns once every one can be found.
func startMarket(t testing.TB, n int, latency time.Duration) (bootstrap []peer.AddrInfo) {
	h, _ := join(t, p2p.Config{Listen: loopback, Public: true}, discovery.Config{})
	bootstrap = []peer.AddrInfo{*host.InfoFromHost(h)}
	var wg sync.WaitGroup
	for range n {
		_, s := join(t, p2p.Config{Listen: loopback, Light: true, Latency: latency}, discovery.Config{Bootstrap: bootstrap})
		wg.Go(func() {
			if err := s.Advertise(t.Context(), sampleOffer); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	return bootstrap
}

// search times a new requester from nothing to its first offer, and to the end of Find.
func search(t testing.TB, bootstrap []peer.AddrInfo, latency time.Duration, want int) (first, all time.Duration) {
	start := time.Now()
	h, s := join(t, p2p.Config{Latency: latency}, discovery.Config{Bootstrap: bootstrap, Client: true})
	defer h.Close()
	defer s.Close()
	found := 0
	for f := range s.Find(t.Context()) {
		if f.Err != nil {
			t.Errorf("%s: %v", f.Offer.Peer, f.Err)
		} else if found++; found == 1 {
			first = time.Since(start)
		}
	}
	if found != want {
		t.Errorf("found %d of %d executors", found, want)
	}
	return first, time.Since(start)
}

func TestHundredExecutorsInOneProcessAreAllFound(t *testing.T) {
	_, s := join(t, p2p.Config{}, discovery.Config{Bootstrap: startMarket(t, 100, 0), Client: true})
	// On a busy machine one search can run out of time.
	for try := 0; len(s.Seen()) < 100; try++ {
		if try == 10 {
			t.Fatalf("only %d answered", len(s.Seen()))
		}
		for f := range s.Find(t.Context()) {
			if f.Err != nil && !errors.Is(f.Err, context.DeadlineExceeded) {
				t.Errorf("%s: %v", f.Offer.Peer, f.Err)
			}
		}
	}
}

func BenchmarkFirstOffer(b *testing.B) {
	small, large := startMarket(b, 10, 0), startMarket(b, 100, 0)
	time.Sleep(2 * time.Minute) // every node has made its first DHT walks
	for _, latency := range []time.Duration{0, 20 * time.Millisecond} {
		b.Run(fmt.Sprint("rtt=", latency), func(b *testing.B) {
			var first10, first100, all10, all100 []time.Duration
			for b.Loop() {
				first, all := search(b, small, latency, 10)
				first10, all10 = append(first10, first), append(all10, all)
				first, all = search(b, large, latency, 100)
				first100, all100 = append(first100, first), append(all100, all)
			}
			b.ReportMetric(medianMillis(first10), "first-of-10-ms")
			b.ReportMetric(medianMillis(first100), "first-of-100-ms")
			b.ReportMetric(medianMillis(first100)/medianMillis(first10), "ratio")
			b.ReportMetric(medianMillis(all10), "all-10-ms")
			b.ReportMetric(medianMillis(all100), "all-100-ms")
		})
	}
}

func medianMillis(times []time.Duration) float64 {
	slices.Sort(times)
	return times[len(times)/2].Seconds() * 1000
}

var idleTime = flag.Duration("idle", 0, "how long BenchmarkIdleTraffic watches each market")

// BenchmarkIdleTraffic counts all that crosses loopback, headers included, so
// it wants a network namespace to itself. docs/discovery.md has the command.
func BenchmarkIdleTraffic(b *testing.B) {
	if *idleTime == 0 {
		b.Skip("needs -idle, of at least 20m to cover two turns of announcements")
	}
	for _, n := range []int{10, 30, 100} {
		b.Run(fmt.Sprint("executors=", n), func(b *testing.B) {
			bootstrap := startMarket(b, n, 0)
			time.Sleep(time.Minute)
			before := loopbackBytes(b)
			time.Sleep(*idleTime)
			idle := loopbackBytes(b)
			search(b, bootstrap, 0, n)
			b.ReportMetric((idle-before)/float64(n+1)/idleTime.Seconds(), "B/s-sent-a-node")
			b.ReportMetric((loopbackBytes(b)-idle)/1000, "kB-a-search")
		})
	}
}

func loopbackBytes(b *testing.B) float64 {
	table, err := os.ReadFile("/proc/net/dev")
	_, counters, ok := bytes.Cut(table, []byte(" lo:"))
	if !ok {
		b.Skipf("needs Linux's interface counters: %v", err)
	}
	count, err := strconv.ParseFloat(strings.Fields(string(counters))[0], 64)
	if err != nil {
		b.Fatal(err)
	}
	return count
}

func BenchmarkStartAndClose(b *testing.B) {
	for b.Loop() {
		h, s := join(b, p2p.Config{Listen: loopback}, discovery.Config{})
		s.Close()
		h.Close()
	}
}
