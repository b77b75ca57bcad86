//go:build unix

package enclave

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// spinner returns a FIFO for the spinning toy, and a function that waits until
// it spins. The toy holds the FIFO open, so its end is the enclave's.
func spinner(t *testing.T) (path string, spinning func() *os.File) {
	path = filepath.Join(t.TempDir(), "fifo")
	check(syscall.Mkfifo(path, 0o600))
	return path, func() *os.File {
		fifo := must(os.Open(path))
		t.Cleanup(func() { fifo.Close() })
		return fifo
	}
}

func TestTimeLimitKillsASpinningProgramBehindALauncher(t *testing.T) {
	p := must(startRole(t.Context(), "launcher"))
	defer p.Close()
	path, spinning := spinner(t)
	startTask(p, "spin", Task{State: toyState(1, path), Cycles: 1})
	ctx, cancel := context.WithCancelCause(t.Context())
	result := make(chan error)
	go func() {
		_, _, err := p.Run(ctx, terms, 1)
		result <- err
	}()
	fifo, tooSlow := spinning(), errors.New("too slow")
	cancel(tooSlow)
	wantError(t, "Run", <-result, tooSlow)
	must(io.ReadAll(fifo))
	if p.Alive() || syscall.Kill(p.PID(), 0) == nil {
		t.Error("the process was not reaped")
	}
}

func TestSpinningEnclaveDiesWithItsHost(t *testing.T) {
	for _, role := range []string{"enclave", "launcher"} {
		path, spinning := spinner(t)
		host := exec.Command(os.Args[0], role, path)
		host.Env = append(os.Environ(), roleVariable+"=host", "GOMAXPROCS=1")
		check(host.Start())
		fifo := spinning()
		check(host.Process.Kill())
		_ = host.Wait()
		_ = fifo.SetReadDeadline(time.Now().Add(time.Minute)) // macOS has none on a FIFO
		if _, err := io.ReadAll(fifo); err != nil {
			t.Errorf("the %s lives on: %v", role, err)
		}
	}
}

func TestEnclaveIsOutOfReachOfCtrlC(t *testing.T) {
	p := startEnclave(t)
	if group := must(syscall.Getpgid(p.PID())); group != p.PID() {
		t.Fatalf("it is in group %d", group)
	}
}
