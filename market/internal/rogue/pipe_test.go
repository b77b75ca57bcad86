package rogue

import (
	"bytes"
	"io"
	"os"
	"sync"
	"time"
)

// A flow is one direction of a stream. Writing never blocks, since virtual
// time stands still while a goroutine waits for a mutex.
type flow struct {
	mu       sync.Mutex
	data     bytes.Buffer
	ended    error
	deadline time.Time
	wake     chan struct{}
}

func (f *flow) change(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

// A stream is one end of a job stream in memory.
type stream struct{ in, out *flow }

func newStream() (near, far stream) {
	a, b := &flow{wake: make(chan struct{}, 1)}, &flow{wake: make(chan struct{}, 1)}
	return stream{a, b}, stream{b, a}
}

func (s stream) Read(p []byte) (int, error) {
	for f := s.in; ; {
		f.mu.Lock()
		n, _ := f.data.Read(p)
		ended, left := f.ended, time.Until(f.deadline)
		f.mu.Unlock()
		switch {
		case n > 0:
			return n, nil
		case ended != nil:
			return 0, ended
		case left <= 0:
			return 0, os.ErrDeadlineExceeded
		}
		select {
		case <-f.wake:
		case <-time.After(left):
		}
	}
}

func (s stream) Write(p []byte) (n int, err error) {
	s.out.change(func() {
		if err = s.out.ended; err == nil {
			n, err = s.out.data.Write(p)
		}
	})
	return n, err
}

func (s stream) CloseWrite() error {
	s.out.change(func() { s.out.ended = io.EOF })
	return nil
}

// Reset drops what this end has not read. What it wrote may still arrive.
func (s stream) Reset() error {
	s.in.change(func() { s.in.data.Reset(); s.in.ended = io.ErrClosedPipe })
	return s.CloseWrite()
}

func (s stream) Close() error { return s.Reset() }

func (s stream) SetReadDeadline(t time.Time) error {
	s.in.change(func() { s.in.deadline = t })
	return nil
}

func (s stream) SetWriteDeadline(time.Time) error { return nil }
