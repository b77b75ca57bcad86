package control

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/airtnt/airtnt/internal/pause"
)

const (
	folder = "run"

	maxPath    = 103 // bytes in a socket's address on macOS; Linux has 4 more
	maxCallers = 16  // at once, on each socket; more wait
)

// listen hands each caller of one of a home's sockets to answer, until stop is called.
func listen(home, name string, answer func(context.Context, net.Conn)) (stop func(), err error) {
	dir := filepath.Join(home, folder)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, name)
	_ = os.Remove(path) // if it matters, listening fails
	listener, err := byShortPath(dir, name, func(path string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: path})
	})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false) // it may know itself by a path that is gone
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for callers := make(chan struct{}, maxCallers); ctx.Err() == nil; {
			conn, err := listener.Accept()
			if err != nil {
				_ = pause.For(ctx, time.Second) // out of file descriptors, or stopped
				continue
			}
			callers <- struct{}{}
			running.Go(func() {
				defer func() { <-callers }()
				defer conn.Close()
				defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
				answer(ctx, conn)
			})
		}
	})
	return func() {
		cancel()
		_ = os.Remove(path)
		_ = listener.Close()
		running.Wait()
	}, nil
}

// dial returns [ErrStopped] if nothing listens.
func dial(ctx context.Context, home, name string) (net.Conn, error) {
	const windowsRefused = syscall.Errno(10061) // WSAECONNREFUSED
	conn, err := byShortPath(filepath.Join(home, folder), name, func(path string) (net.Conn, error) {
		if _, err := os.Lstat(path); err != nil {
			return nil, err
		}
		return new(net.Dialer).DialContext(ctx, "unix", path)
	})
	for _, absent := range []error{os.ErrNotExist, syscall.ECONNREFUSED, syscall.ENOTDIR, windowsRefused} {
		if errors.Is(err, absent) {
			return nil, ErrStopped
		}
	}
	if err != nil {
		return nil, fmt.Errorf("asking the executor: %w", err)
	}
	return conn, nil
}

// byShortPath calls use with a path to a socket in dir that fits in a socket's
// address: if need be, through a link that lasts only for the call.
func byShortPath[T any](dir, name string, use func(path string) (T, error)) (none T, err error) {
	if path := filepath.Join(dir, name); len(path) <= maxPath {
		return use(path)
	}
	temp := "/tmp" // TMPDIR may itself be long
	if runtime.GOOS == "windows" {
		temp = os.TempDir()
	}
	private, err := os.MkdirTemp(temp, "airtnt-")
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
