package wasm

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tetratelabs/wazero/sys"

	"github.com/airtnt/airtnt/enclave/internal/excerpt"
	"github.com/airtnt/airtnt/enclave/program"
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
		cause = excerpt.Cause(cause)
	}
	return excerpt.Explain(cause, in.log.String())
}
