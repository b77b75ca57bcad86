package enclave

import (
	"crypto/ed25519"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"testing"
	"time"
)

// BenchmarkRound sets a trivial round against its floor, in turns so that both
// meet the same load: one signature, and one empty request to the same process.
func BenchmarkRound(b *testing.B) {
	p, ctx := startEnclave(b), b.Context()
	empty := startEnclave(b)
	startTask(p, "count", Task{State: toyState(math.MaxUint64, ""), Cycles: math.MaxUint64})
	signer, receipt := newServer().signer, make([]byte, 193)
	var round, floor time.Duration
	for b.Loop() {
		start := time.Now()
		_, _, err := p.Run(ctx, terms, 1)
		check(err)
		middle := time.Now()
		ed25519.Sign(signer, receipt)
		check(empty.End(ctx))
		round, floor = round+middle.Sub(start), floor+time.Since(middle)
	}
	b.ReportMetric(float64(round.Nanoseconds())/float64(b.N), "ns/op")
	b.ReportMetric(float64(round)/float64(floor), "round/floor")
}

// BenchmarkLargeState changes a thousandth of 64 MiB in each round.
func BenchmarkLargeState(b *testing.B) {
	p := startEnclave(b)
	idle := peakMemory(b, p.PID())
	state := noise(64 << 20)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	s := startTask(p, "scatter", Task{State: state, Cycles: math.MaxUint64})
	runtime.ReadMemStats(&after)
	sent := 0
	b.ReportAllocs()
	for b.Loop() {
		r, k, err := p.Run(b.Context(), terms, 1)
		check(err)
		check(s.Verify(terms, r))
		state = must(Apply(state, must(s.Open([]Round{r}, k))[0].Diff))
		sent += len(r.Ciphertext)
	}
	size := float64(len(state))
	b.ReportMetric(float64(sent)/float64(b.N)/(size/1000), "sent/changed")
	b.ReportMetric((peakMemory(b, p.PID())-idle)/size, "enclave-peak/state")
	b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/size, "seal-alloc/state")
}

func peakMemory(b *testing.B, pid int) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	found := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if found == nil {
		b.Skip("peak memory is read from Linux's /proc")
	}
	return 1024 * must(strconv.ParseFloat(string(found[1]), 64))
}
