// Package driver holds the registered program and does the ABI's four
// operations on it, alike for an enclave and for a native test.
package driver

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"strings"

	"github.com/airtnt/airtnt/enclave/guest/internal/codec"
)

// Program is guest.Program.
type Program interface {
	Start(input []byte) error
	Step(out io.Writer) bool
}

var (
	program Program
	state   *codec.Codec
)

// Register sets the program.
func Register(p Program) (err error) {
	if program != nil {
		return errors.New("a module has only one program")
	}
	if state, err = codec.For(p); err != nil {
		return err
	}
	program = p
	return nil
}

// Start sets the state up from a job's input.
func Start(input []byte) error {
	return guard(func() error {
		if err := program.Start(input); err != nil {
			return fmt.Errorf("it refused its input of %d bytes: %w", len(input), err)
		}
		return nil
	})
}

// Restore sets the state to the size bytes that Save wrote.
func Restore(r io.Reader, size int) error {
	return guard(func() error { return state.Decode(r, size) })
}

// Save writes the state.
func Save(w io.Writer) error {
	return guard(func() error { return state.Encode(w) })
}

// Run does at most the given number of cycles.
func Run(cycles uint64, out io.Writer) (done uint64, err error) {
	err = guard(func() error {
		for done < cycles && program.Step(out) {
			done++
		}
		return nil
	})
	return done, err
}

// guard turns a panic into an error. Go's own report holds addresses, which
// would make one failure read differently on two executors.
func guard(f func() error) (err error) {
	if program == nil {
		return errors.New("no program is registered: call guest.Register from an init function, since main is never run")
	}
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v%s", r, trace())
		}
	}()
	return f()
}

// trace lists the program's own frames, from within guard's deferred function.
func trace() string {
	const skip = 3 // Callers, trace and the deferred function
	var pcs [16]uintptr
	frames := runtime.CallersFrames(pcs[:runtime.Callers(skip, pcs[:])])
	self := reflect.TypeFor[Program]().PkgPath() + "."
	var b strings.Builder
	for {
		f, _ := frames.Next()
		if f.Function == "" || strings.HasPrefix(f.Function, self) {
			return b.String()
		}
		if !strings.HasPrefix(f.Function, "runtime.") {
			fmt.Fprintf(&b, "\n\tat %s (%s:%d)", f.Function, f.File, f.Line)
		}
	}
}
