package command_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/internal/patch"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/realguest"
)

// It keeps many objects, and replaces them all the time.
const busyPython = `
import random
table = {}
while True:
    key = random.randrange(100_000)
    table[key] = (str(key), random.random())
`

const calmPython = `
import random
inside = 0
while True:
    inside += random.random() ** 2 + random.random() ** 2 < 1
`

// BenchmarkRound gives what a round of CPython sends, and what saving adds to its time.
func BenchmarkRound(b *testing.B) {
	p := load(b, program.Command, realguest.Python(b))
	for name, script := range map[string]string{"calm": calmPython, "busy": busyPython} {
		for _, cycles := range []uint64{2_000, 20_000} {
			b.Run(fmt.Sprintf("%s/%d", name, cycles), func(b *testing.B) {
				j := start(b, p, command.Spec{Args: []string{"python", "-c", script}}, "", nil)
				size := len(j.state)
				var encoder patch.Encoder
				round := func() (sent int, running, saving time.Duration) {
					began := time.Now()
					j.run(cycles)
					running = time.Since(began)
					encoder.Start(size)
					check(b, j.process.Save(encoder.Add))
					change, next, err := encoder.Finish()
					check(b, err)
					size = next
					return len(change), running, time.Since(began) - running
				}
				first, _, _ := round()
				var sent int
				var running, saving time.Duration
				for b.Loop() {
					n, run, save := round()
					sent, running, saving = sent+n, running+run, saving+save
				}
				b.ReportMetric(float64(first), "B/first")
				b.ReportMetric(float64(sent/b.N), "B/round")
				b.ReportMetric(100*float64(saving)/float64(running), "%saving")
			})
		}
	}
}
