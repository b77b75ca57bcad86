package enclave

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/program"
)

// A runner runs one task.
type runner interface {
	// run does at most cycles, which is at least 1 and within the task. A zero
	// deadline is none. The report is valid until the next call.
	run(cycles uint64, deadline time.Time) (report, error)
	// held returns the bytes of the task's state.
	held() int
	close()
}

// runRound yields a report that the requester can open and apply, whatever the
// program does. Its only error is [program.ErrHostMemory].
func runRound(task runner, cycles uint64, deadline time.Time) (rep report, err error) {
	err = guard(func() (err error) {
		rep, err = task.run(cycles, deadline)
		return err
	})
	switch {
	case errors.Is(err, program.ErrHostMemory):
		return report{}, program.ErrHostMemory // bare, since the host reads it
	case err != nil:
		// The state of a failed machine is unknown, so the round counts for nothing.
		return report{flags: flagFailed, body: []byte(cmp.Or(clip(err.Error()), "the program failed"))}, nil
	}
	return rep, nil
}

func outputTooLarge(size int) error {
	return fmt.Errorf("the program's output of %d bytes is over the limit of %d", size, program.MaxOutput)
}

// guard turns a panic into an error. Left alone, it would print its value,
// which may be plaintext, to the host.
func guard(f func() error) (err error) {
	defer func() {
		if v := recover(); v != nil {
			err = errors.New("the program panicked: " + fmt.Sprint(v))
		}
	}()
	return f()
}

// quietly runs a program's clean-up, whose failure nobody can act on.
func quietly(f func()) {
	_ = guard(func() error { f(); return nil })
}

func clip(text string) string {
	if len(text) <= program.MaxDetail {
		return text
	}
	return strings.ToValidUTF8(text[:program.MaxDetail], "")
}
