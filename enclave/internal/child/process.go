// Package child starts a process that connects back to its parent and does not
// outlive it.
//
// Enclave runtimes pass on neither pipes nor descriptors, and print banners to
// stdout. So the child dials a loopback port, and shows a one-time token.
package child

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"time"
)

// lastWords is how long a failing child has to say why, and to close its output.
const lastWords = time.Second

// A Process is a running child.
type Process struct {
	cmd    *exec.Cmd
	output tail
	exited chan struct{}

	members []int // of its group, where they must be listed to be measured

	mu             sync.Mutex
	killed         bool
	conn, lifeline net.Conn
}

// Start runs command in its own process group, and waits until it has called
// [Connect]. A nice above zero lowers its priority, as nice(1) counts.
func Start(ctx context.Context, command, env []string, nice int) (*Process, error) {
	if len(command) == 0 {
		return nil, errors.New("no command is given")
	}
	d, err := openDoor()
	if err != nil {
		return nil, err
	}
	defer d.close()

	p := &Process{cmd: exec.Command(command[0], command[1:]...), exited: make(chan struct{})}
	p.cmd.Env = slices.Concat(os.Environ(), env, []string{d.variable()})
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	p.cmd.WaitDelay = lastWords
	started := make(chan error)
	go p.run(nice, started)
	if err := <-started; err != nil {
		return nil, err
	}
	for role, conn := range [...]*net.Conn{roleConn: &p.conn, roleLifeline: &p.lifeline} {
		select {
		case c := <-d.arrived[role]:
			p.mu.Lock()
			*conn = c
			p.mu.Unlock()
		case <-p.exited:
			return nil, p.Lost(errors.New("it did not connect"))
		case <-ctx.Done():
			p.Close()
			return nil, p.Explain(context.Cause(ctx))
		}
	}
	p.enlist()
	return p, nil
}

func (p *Process) run(nice int, started chan<- error) {
	// Linux kills the child when the thread that started it ends, so that
	// thread is kept for as long as the child lives. It is never unlocked, so
	// that it ends afterwards, and its priority with it.
	runtime.LockOSThread()
	if onMainThread() {
		defer runtime.UnlockOSThread()
		elsewhere := make(chan error)
		go p.run(nice, elsewhere)
		started <- <-elsewhere
		return
	}
	err := p.launch(nice)
	started <- err
	if err != nil {
		return
	}
	_ = p.cmd.Wait() // Lost reports the exit status
	p.signal()       // for what it has left in its group
	close(p.exited)
}

// Conn returns the connection to the child.
func (p *Process) Conn() net.Conn { return p.conn }

// PID returns the child's process id, which is also that of its group.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Alive reports whether the child has neither exited nor been killed.
func (p *Process) Alive() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.killed
}

// signal kills the group once only: later its id may be another's.
func (p *Process) signal() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.killed {
		p.killed = true
		killGroup(p.cmd.Process)
	}
}

// Kill ends the child's group and closes its connections, without waiting.
func (p *Process) Kill() {
	p.signal()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, c := range [...]net.Conn{p.conn, p.lifeline} {
		if c != nil {
			c.Close()
		}
	}
}

// Close kills the child and reaps it.
func (p *Process) Close() {
	p.Kill()
	<-p.exited
}

// Lost closes a child that has failed with err, and says how it ended.
func (p *Process) Lost(err error) error {
	select {
	case <-p.exited:
	case <-time.After(lastWords):
	}
	p.Close()
	// err is not wrapped: its io.EOF could pass for the orderly end of a stream.
	return p.Explain(fmt.Errorf("the enclave process ended (%v): %s", p.cmd.ProcessState, err.Error()))
}

// Explain adds the end of the child's output to err.
func (p *Process) Explain(err error) error {
	if text := p.output.String(); text != "" {
		return fmt.Errorf("%w; it printed: %s", err, text)
	}
	return err
}
