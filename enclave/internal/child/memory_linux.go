package child

import (
	"bytes"
	"os"
	"strconv"
	"strings"
	"syscall"
)

func procPath(pid int, name string) string { return "/proc/" + strconv.Itoa(pid) + "/" + name }

// enlist finds the processes of a connected child: a launcher has started all
// that it will by then. If the machine runs out of memory, they are to go first.
func (p *Process) enlist() {
	p.members = []int{p.PID()}
	entries, _ := os.ReadDir("/proc") // without it there is nothing to measure either
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil || pid == p.PID() {
			continue
		}
		if group, err := syscall.Getpgid(pid); err == nil && group == p.PID() {
			p.members = append(p.members, pid)
		}
	}
	for _, pid := range p.members {
		_ = os.WriteFile(procPath(pid, "oom_score_adj"), []byte("1000"), 0) // a precaution only
	}
}

// Memory returns the bytes that the child's group holds, in memory or in swap.
// Pages of files are left out: they are shared, and the kernel can drop them.
func (p *Process) Memory() (total uint64) {
	for _, pid := range p.members {
		status, _ := os.ReadFile(procPath(pid, "status")) // one that has ended holds nothing
		for line := range bytes.Lines(status) {
			switch name, value, _ := bytes.Cut(line, []byte(":")); string(name) {
			case "RssAnon", "RssShmem", "VmSwap":
				kB, _ := strconv.ParseUint(strings.Trim(string(value), " \t\nkB"), 10, 64)
				total += kB << 10
			}
		}
	}
	return total
}
