package enclave

import (
	"fmt"
	"io"
	"time"

	"github.com/airtnt/airtnt/enclave/internal/patch"
	"github.com/airtnt/airtnt/enclave/program"
)

const (
	// A command's round ends early at either of these, so that the requester can
	// hold it beside the state.
	fullOutput = 4 << 20
	fullChange = 16 << 20

	// Even a program that gains nothing by it is stopped here: SQLite, in which
	// requesters keep a round, holds no value of 1 GB.
	mostChange = 768 << 20

	cyclesPerSample = 8 // between two estimates of the change
)

// A commandWrapper runs the task of a command, and never holds its state.
type commandWrapper struct {
	process program.Process
	err     error // a failure at the start, kept from the host until it can be encrypted
	size    int   // of the state, as the requester will have it after the last round
	encoder patch.Encoder
	spilled int64 // bytes of change for which rounds were ended early
}

func wrapCommand(restore program.Restorer, state io.Reader, size int, image []byte) *commandWrapper {
	w := &commandWrapper{size: size}
	w.err = guard(func() error {
		p, err := restore(state, size, image)
		if err == nil {
			w.process = p
		}
		return err
	})
	return w
}

func (w *commandWrapper) run(cycles uint64, deadline time.Time) (rep report, err error) {
	if w.err != nil {
		return report{}, w.err
	}
	for rep.done < cycles {
		done, output, err := w.process.Run(1)
		switch {
		case err != nil:
			return report{}, err
		case done > 1:
			return report{}, fmt.Errorf("the program claims %d cycles, but was given 1", done)
		case len(output) > program.MaxOutput-fullOutput:
			return report{}, outputTooLarge(len(output))
		}
		rep.done, rep.body = rep.done+done, append(rep.body, output...)
		if done == 0 {
			rep.flags = flagFinished
			break
		}
		if len(rep.body) >= fullOutput || passed(deadline) || rep.done%cyclesPerSample == 0 && w.shouldSpill() {
			break
		}
	}
	w.encoder.Start(w.size)
	if err := w.process.Save(w.encoder.Add); err != nil {
		return report{}, err
	}
	rep.diff, w.size, err = w.encoder.Finish()
	return rep, err
}

// shouldSpill reports whether to end the round for the size of its change.
//
// That costs nothing while a program fills its memory. But one that keeps
// rewriting it would send the same pages over and over, and hardly compute. So
// once twice the state has gone this way, rounds grow far larger.
func (w *commandWrapper) shouldSpill() bool {
	unsaved := w.process.Unsaved()
	if unsaved < fullChange || w.spilled > 2*int64(w.size) && unsaved < mostChange {
		return false
	}
	w.spilled += int64(unsaved)
	return true
}

func (w *commandWrapper) held() int { return w.size }

func (w *commandWrapper) close() {
	if w.process != nil {
		quietly(w.process.Close)
	}
	w.encoder.Wipe()
}

// passed reports whether there is a deadline, and it has come.
func passed(deadline time.Time) bool { return !deadline.IsZero() && time.Until(deadline) <= 0 }
