//go:build unix && !linux

package child

import (
	"bytes"
	"fmt"
	"os/exec"
	"sync"
	"time"
)

// resident is the last answer of ps, which is the one way to ask that needs no cgo.
var resident struct {
	sync.Mutex
	at      time.Time
	byGroup map[int]uint64
}

func (*Process) enlist() {}

// Memory returns the resident bytes of the child's group, as they were within
// the last quarter of a second.
func (p *Process) Memory() uint64 {
	resident.Lock()
	defer resident.Unlock()
	if time.Since(resident.at) > time.Second/4 {
		list, _ := exec.Command("/bin/ps", "-A", "-o", "pgid=", "-o", "rss=").Output() // if it fails, the next may not
		resident.at, resident.byGroup = time.Now(), map[int]uint64{}
		for line := range bytes.Lines(list) {
			var (
				group int
				kB    uint64
			)
			if _, err := fmt.Sscan(string(line), &group, &kB); err == nil {
				resident.byGroup[group] += kB << 10
			}
		}
	}
	return resident.byGroup[p.PID()]
}
