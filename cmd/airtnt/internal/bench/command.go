package bench

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

// A commandRun is a job that the airtnt command ran: its last event, and how
// long the process lived and computed.
type commandRun struct {
	Event    string  `json:"event"`
	Rounds   float64 `json:"rounds"`
	Paid     string  `json:"paid"`
	Received float64 `json:"bytes_received"`
	Seconds  struct {
		Execute float64 `json:"execute"`
	} `json:"seconds"`

	whole, cpu time.Duration
}

// command prepares airtnt in a new home on the lab's devnet.
func (l *lab) command(ctx context.Context, args ...string) (cmd *exec.Cmd, stderr *bytes.Buffer) {
	global := []string{"--json", "--home", l.path("home"), "--network", l.net.NetworkFile()}
	cmd, stderr = exec.CommandContext(ctx, l.Command, append(global, args...)...), new(bytes.Buffer)
	cmd.Stderr = stderr
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 10*time.Second
	return cmd, stderr
}

// runCommand runs a job as a process. If used is not nil, it gets what the process used.
func (l *lab) runCommand(ctx context.Context, used *usage, args ...string) (run commandRun, err error) {
	cmd, stderr := l.command(ctx, args...)
	var stdout bytes.Buffer
	cmd.Stdout = &stdout
	start := time.Now()
	if err := cmd.Start(); err != nil {
		return run, err
	}
	if used != nil {
		defer follow(cmd.Process.Pid, used)()
	}
	if err := cmd.Wait(); err != nil {
		return run, fmt.Errorf("airtnt %s: %w: %s", args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	run.whole, run.cpu = time.Since(start), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	events := bytes.TrimSpace(stdout.Bytes())
	if err := json.Unmarshal(events[bytes.LastIndexByte(events, '\n')+1:], &run); err != nil || run.Event != "done" {
		return run, errors.Join(fmt.Errorf("airtnt %s did not end with a done event", args[0]), err)
	}
	return run, nil
}

// withExecutor calls f while an executor of one slot runs as a process.
func (l *lab) withExecutor(ctx context.Context, f func(pid int) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	cmd, stderr := l.command(ctx, "serve", "--slots", "1", "--price", "0")
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	var first commandRun
	line, _ := bufio.NewReader(stdout).ReadBytes('\n') // a short line is not ready
	ready := json.Unmarshal(line, &first) == nil && first.Event == "ready"
	if ready {
		err = f(cmd.Process.Pid)
	}
	stop()
	_, _ = io.Copy(io.Discard, stdout)
	_ = cmd.Wait() // reports the interrupt
	if !ready {
		return fmt.Errorf("airtnt serve did not start: %s", bytes.TrimSpace(stderr.Bytes()))
	}
	return err
}
