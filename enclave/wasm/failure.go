package wasm

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/tetratelabs/wazero/sys"

	"github.com/airtnt/airtnt/enclave/program"
)

// The parts of a failure's description. Together with what joins them they
// fit in [program.MaxDetail].
const (
	maxCause    = program.MaxDetail / 8
	excerptHalf = (program.MaxDetail - maxCause - 64) / 2
)

// aborted is the reason for which the host stopped a guest.
type aborted struct{ error }

// abort stops the guest from within a host function. wazero turns the panic
// into the error of the call that entered the guest.
func abort(reason error) { panic(aborted{reason}) }

// hostError returns the reason for an abort that is none of the guest's doing.
func hostError(err error) error {
	var reason aborted
	if errors.As(err, &reason) && errors.Is(reason.error, program.ErrHostMemory) {
		return reason.error
	}
	return nil
}

// explain says why a call into the guest failed, followed by its stderr.
func (in *instance) explain(err error) string {
	var (
		reason aborted
		exit   *sys.ExitError
		cause  string
	)
	switch {
	case errors.As(err, &reason):
		cause = reason.Error()
	case errors.As(err, &exit):
		cause = fmt.Sprintf("it exited with status %d", exit.ExitCode())
	default:
		cause, _, _ = strings.Cut(err.Error(), "\n\n") // keep the guest's stack, not the host's
		cause = clip(printable(cause), maxCause)
	}
	return clip(strings.TrimSpace(cause+"\n"+in.log.String()), program.MaxDetail)
}

// An excerpt keeps the start and the end of a stream: a crash report opens
// with its cause, while a long log closes with it.
type excerpt struct {
	head, tail []byte
	gap        bool
}

func (e *excerpt) add(p []byte) {
	n := min(len(p), excerptHalf-len(e.head))
	e.head, p = append(e.head, p[:n]...), p[n:]
	if over := len(e.tail) + len(p) - excerptHalf; over > 0 {
		n = min(over, len(e.tail))
		e.tail, p, e.gap = e.tail[n:], p[over-n:], true
	}
	e.tail = append(e.tail, p...)
}

func (e *excerpt) String() string {
	gap := ""
	if e.gap {
		gap = "\n[...]\n"
	}
	return strings.TrimSpace(printable(string(e.head) + gap + string(e.tail)))
}

// printable makes a guest's text safe for a terminal, and never longer.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\r':
			return -1
		case r == '\n' || r == '\t' || unicode.IsGraphic(r):
			return r
		}
		return '?'
	}, strings.ToValidUTF8(s, "?"))
}

// clip shortens s to at most n bytes, between characters.
func clip(s string, n int) string {
	return strings.ToValidUTF8(s[:min(len(s), n)], "")
}
