package e2e

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"

	"github.com/airtnt/airtnt/chain"
)

// patience is how long a test waits for an event before it fails.
const patience = 3 * time.Minute

// An Event is a line of --json output, with the fields that most tests need.
type Event struct {
	Event string
	Line  []byte `json:"-"` // for any other field

	Network, RPC, Peer, HTTP string
	Contract, Address        common.Address

	Job, Executor, From, Reason, Message, Advice string
	Executors                                    []string
	Cycles, Rounds, Migrations                   uint64
	Paid, Balance                                chain.Wei
	Result                                       struct{ Generation, Population, Files, Failed uint64 }
}

// A Process is a running command. It is killed when its test ends.
type Process struct {
	*os.Process
	t      testing.TB
	args   string
	stderr string // the path of a file

	mu      sync.Mutex
	events  []Event
	next    int // the first event that Await has not passed
	status  int
	ended   bool
	changed chan struct{}
}

// Start starts a command with --json.
func (u *User) Start(args ...string) *Process {
	t := u.T
	t.Helper()
	p := &Process{t: t, args: strings.Join(args, " "), stderr: filepath.Join(t.TempDir(), "stderr"), changed: make(chan struct{})}
	cmd := exec.Command(u.Command[0], slices.Concat(u.Command[1:], []string{"--json"}, args)...)
	cmd.Env = slices.Concat(os.Environ(), []string{"AIRTNT_HOME=" + u.Home, "AIRTNT_NETWORK=" + u.Network}, u.Env)
	stderr, err := os.Create(p.stderr)
	if err != nil {
		t.Fatal(err)
	}
	defer stderr.Close()
	cmd.Stderr = stderr
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	p.Process = cmd.Process
	go func() {
		lines := bufio.NewScanner(stdout)
		for lines.Buffer(nil, 16<<20); lines.Scan(); {
			event := Event{Line: slices.Clone(lines.Bytes())}
			if _ = json.Unmarshal(event.Line, &event); event.Event == "" { // a field of another shape is no fault
				t.Errorf("airtnt %s printed a line that is not an event: %s", p.args, event.Line)
			}
			p.update(func() { p.events = append(p.events, event) })
		}
		_ = cmd.Wait() // the status says all
		p.update(func() { p.status, p.ended = cmd.ProcessState.ExitCode(), true })
	}()
	t.Cleanup(func() {
		_ = p.Kill() // it may have ended
		p.Status()
		if log := p.Stderr(); t.Failed() && log != "" {
			t.Logf("stderr of airtnt %s:\n%s", p.args, log)
		}
	})
	return p
}

func (p *Process) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	close(p.changed)
	p.changed = make(chan struct{})
}

// until waits for done, which it calls under the lock.
func (p *Process) until(what string, done func() bool) {
	p.t.Helper()
	for timeout := time.After(patience); ; {
		p.mu.Lock()
		ok, changed := done(), p.changed
		p.mu.Unlock()
		if ok {
			return
		}
		select {
		case <-changed:
		case <-timeout:
			p.t.Fatalf("airtnt %s: waited %s for %s", p.args, patience, what)
		}
	}
}

// Await returns the next event of a kind, passing over others.
func (p *Process) Await(kind string) (found Event) {
	p.t.Helper()
	p.until(kind, func() bool {
		for ; p.next < len(p.events) && found.Event == ""; p.next++ {
			if p.events[p.next].Event == kind {
				found = p.events[p.next]
			}
		}
		return found.Event != "" || p.ended
	})
	if found.Event == "" {
		p.t.Fatalf("airtnt %s ended with status %d, and no %s event", p.args, p.Status(), kind)
	}
	return found
}

// Status waits for the end, and returns the exit status, or -1 after a signal.
func (p *Process) Status() int {
	p.t.Helper()
	p.until("its end", func() bool { return p.ended })
	return p.status
}

// Succeed waits for the end, requires status 0, and returns the last event.
func (p *Process) Succeed() Event {
	p.t.Helper()
	status, events := p.Status(), p.Events()
	if status != 0 || len(events) == 0 {
		p.t.Fatalf("airtnt %s ended with status %d after %d events", p.args, status, len(events))
	}
	return events[len(events)-1]
}

// Events returns all events so far.
func (p *Process) Events() []Event {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.events)
}

// Stderr returns what it has logged so far.
func (p *Process) Stderr() string {
	log, _ := os.ReadFile(p.stderr) // empty if it cannot be read
	return string(log)
}
