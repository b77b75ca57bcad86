// Package control lets commands ask the executor that runs from their home for
// its report. It answers on a unix socket that only its user can open, and
// reads nothing from it.
package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
	"github.com/airtnt/airtnt/node/status"
)

const (
	folder = "run"
	name   = "status.sock"

	maxPath   = 103 // bytes in a socket's address on macOS; Linux has 4 more
	maxReport = 4 << 20
	patience  = 20 * time.Second
)

// ErrStopped means that nothing answers in a home.
var ErrStopped = errors.New("no executor is running")

// Serve answers with report until stop is called. The caller must hold the
// home's executor lock, since Serve replaces a socket that a crash has left.
func Serve(home string, report func(context.Context) (status.Report, error)) (stop func(), err error) {
	dir := filepath.Join(home, folder)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, name)
	_ = os.Remove(path) // if it matters, listening fails
	listener, err := byShortPath(dir, func(path string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: path})
	})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false) // it may know itself by a path that is gone
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		for ctx.Err() == nil {
			if conn, err := listener.Accept(); err == nil {
				answer(ctx, conn, report)
				continue
			}
			_ = pause.For(ctx, time.Second) // out of file descriptors, or stopped
		}
	}()
	return func() {
		cancel()
		_ = os.Remove(path)
		_ = listener.Close()
		<-ended
	}, nil
}

type reply struct {
	status.Report
	Error string `json:"error,omitempty"`
}

func answer(ctx context.Context, conn net.Conn, report func(context.Context) (status.Report, error)) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	_ = conn.SetDeadline(time.Now().Add(patience))
	r, err := report(ctx)
	if err != nil {
		_ = json.NewEncoder(conn).Encode(reply{Error: err.Error()})
		return
	}
	_ = json.NewEncoder(conn).Encode(reply{Report: r}) // fails only if the asker has left
}

// Ask returns the report of a home's executor, or [ErrStopped].
func Ask(ctx context.Context, home string) (status.Report, error) {
	conn, err := byShortPath(filepath.Join(home, folder), func(path string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", path)
	})
	if errors.Is(err, os.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, syscall.ENOTDIR) {
		return status.Report{}, ErrStopped
	}
	if err != nil {
		return status.Report{}, fmt.Errorf("asking the executor: %w", err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	_ = conn.SetDeadline(time.Now().Add(patience))
	var r reply
	switch err = json.NewDecoder(io.LimitReader(conn, maxReport)).Decode(&r); {
	case ctx.Err() != nil:
		err = context.Cause(ctx)
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET):
		err = ErrStopped // it ended while we waited
	case err != nil:
		err = fmt.Errorf("the executor is running, and did not answer: %w", err)
	case r.Error != "":
		err = fmt.Errorf("the executor is running, and cannot report: %s", r.Error)
	case r.Version != status.Version:
		err = errors.New("the executor runs another version of airtnt: restart it, or ask with that version")
	}
	return r.Report, err
}

// byShortPath calls use with a path to the socket in dir that fits in a
// socket's address: if need be, through a link that lasts only for the call.
func byShortPath[T any](dir string, use func(path string) (T, error)) (none T, err error) {
	if path := filepath.Join(dir, name); len(path) <= maxPath {
		return use(path)
	}
	private, err := os.MkdirTemp("/tmp", "airtnt-") // TMPDIR may itself be long
	if err != nil {
		return none, fmt.Errorf("the home's path is too long for a socket: %w", err)
	}
	defer os.RemoveAll(private)
	link := filepath.Join(private, folder)
	if err := os.Symlink(dir, link); err != nil {
		return none, err
	}
	return use(filepath.Join(link, name))
}
