package scale

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// text returns a file of /proc, or nothing if its process has ended.
func text(path string) string {
	data, _ := os.ReadFile(path)
	return string(data)
}

// number returns the one that follows a label in a file of /proc, or else 0.
func number(path, label string) (n float64) {
	_, after, _ := strings.Cut(text(path), label)
	_, _ = fmt.Sscan(after, &n)
	return n
}

// memory is a devnet's, as proportional set sizes in bytes.
type memory struct {
	hosts, enclaves float64
	processes       int // of enclaves
	files           int
}

func (m memory) total() float64 { return m.hosts + m.enclaves }

func (m memory) String() string {
	return fmt.Sprintf("%.0f MB and %d open files in the devnet's process, %.0f MB in %d enclaves", m.hosts/1e6, m.files, m.enclaves/1e6, m.processes)
}

func readMemory() memory {
	files, _ := os.ReadDir("/proc/self/fd")
	m := memory{hosts: 1024 * number("/proc/self/smaps_rollup", "Pss:"), files: len(files)}
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, dir := range processes {
		if int(number(dir+"/status", "PPid:")) == os.Getpid() && strings.Contains(text(dir+"/cmdline"), "simulated-enclave") {
			m.enclaves += 1024 * number(dir+"/smaps_rollup", "Pss:")
			m.processes++
		}
	}
	return m
}

// followPeak watches a process until the returned function asks for its peak
// resident bytes. /proc forgets at exit, so the last tenth of a second is missed.
func followPeak(pid int) func() float64 {
	peaks := make(chan float64)
	go func() {
		for peak := 0.0; ; {
			peak = max(peak, 1024*number(fmt.Sprintf("/proc/%d/status", pid), "VmHWM:"))
			select {
			case peaks <- peak:
				return
			case <-time.After(100 * time.Millisecond):
			}
		}
	}()
	return func() float64 { return <-peaks }
}

// readTicks returns the time of all the machine's cores so far.
func readTicks() (busy, all float64) {
	var user, nice, system, unused, waiting, irq, softIRQ float64
	_, _ = fmt.Sscan(text("/proc/stat"), new(string), &user, &nice, &system, &unused, &waiting, &irq, &softIRQ)
	busy = user + nice + system + irq + softIRQ
	return busy, busy + unused + waiting
}

func loopbackBytes() float64 { return number("/proc/net/dev", " lo:") }

// connections counts both ends of each that is established.
func connections() float64 { return float64(strings.Count(text("/proc/net/tcp"), " 01 ")) }
