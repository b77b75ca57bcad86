//go:build unix

package life_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/life/pattern"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// BenchmarkAgainstBgolly reports our CPU time as a multiple of bgolly's, with
// its default algorithm, QuickLife. Neither side's reading of the file counts.
func BenchmarkAgainstBgolly(b *testing.B) {
	b.Run("soup1024", func(b *testing.B) { againstBgolly(b, pattern.Soup(1024, 1024, 1), 1000) })
	b.Run("breeder", func(b *testing.B) {
		text, err := os.ReadFile("/usr/share/golly/Patterns/Life/Breeders/breeder.lif")
		if err != nil {
			testenv.Missing(b, "Golly's pattern collection")
		}
		againstBgolly(b, read(b, string(text)), 10000)
	})
}

func againstBgolly(b *testing.B, state []byte, generations int) {
	bgolly, path := testenv.Tool(b, "bgolly"), filepath.Join(b.TempDir(), "start.rle")
	var rle bytes.Buffer
	if err := pattern.WriteRLE(&rle, state); err != nil {
		b.Fatal(err)
	}
	if err := os.WriteFile(path, rle.Bytes(), 0o600); err != nil {
		b.Fatal(err)
	}
	timeBgolly := func(generations int) time.Duration {
		cmd := exec.Command(bgolly, "-q", "-q", "-m", strconv.Itoa(generations), path)
		if out, err := cmd.CombinedOutput(); err != nil {
			b.Fatalf("bgolly: %v\n%s", err, out)
		}
		return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	var ours, theirs time.Duration
	for b.Loop() {
		start := cpuTime(b)
		run(b, restore(b, state), uint64(generations))
		ours += cpuTime(b) - start
		theirs += timeBgolly(generations) - timeBgolly(0)
	}
	b.ReportMetric(float64(ours)/float64(b.N), "ns/op")
	b.ReportMetric(float64(ours)/float64(theirs), "x-bgolly")
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// BenchmarkSmallRound is the paper's smallest round on its largest grid.
func BenchmarkSmallRound(b *testing.B) {
	start := pattern.Soup(50, 50, 1)
	m, buf := restore(b, start), []byte(nil)
	for round := 1; b.Loop(); round++ {
		if _, _, err := m.Run(10); err != nil {
			b.Fatal(err)
		}
		buf, _ = m.AppendState(buf[:0])
		if round%100 == 0 {
			m = restore(b, start)
		}
	}
}
