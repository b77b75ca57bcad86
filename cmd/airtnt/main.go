// Command airtnt buys and sells confidential computation. See "airtnt --help".
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

//go:generate go test -run TestTheReferenceMatchesTheCommand -update

func main() {
	node.EnclaveMain()
	node.DetachedMain()
	ctx := catchSignals()
	a := newApp()
	cmd, err := a.rootCommand().ExecuteContextC(ctx)
	if err = cmp.Or(err, a.printErr); err == nil {
		return
	}
	if !a.began {
		a.json = a.json || slices.Contains(os.Args, "--json") // parsing may have stopped before it
		err = advise(usageError(err), "See %s --help.", cmd.CommandPath())
	} else if ctx.Err() != nil && (errors.Is(err, context.Canceled) || errors.Is(err, context.Cause(ctx))) {
		err = advised{interrupted{}, adviceFor(err)}
	}
	os.Exit(a.fail(err))
}

// catchSignals returns a context that ends when the process is asked to stop.
func catchSignals() context.Context {
	// A closed pipe must be an error, not a death: an executor has still to claim its money.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	stops := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		stops = append(stops, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), stops...)
	// A second signal ends the process at once, unless a supervisor sent both together.
	context.AfterFunc(ctx, func() { time.AfterFunc(500*time.Millisecond, stop) })
	return ctx
}

// fail tells the user of an error, and returns the exit status.
func (a *app) fail(err error) int {
	advice := adviceFor(err)
	if a.json && !errors.As(err, new(reported)) {
		a.emit(errorEvent{Code: node.ErrorCode(err), Job: a.job, Message: err.Error(), Advice: advice})
	}
	fmt.Fprintln(a.stderr, "airtnt:", text.Lines(err.Error()))
	if advice != "" {
		fmt.Fprintln(a.stderr, text.Lines(advice))
	}
	if errors.Is(err, node.ErrInput) {
		return 2
	}
	return 1
}

type errorEvent struct {
	Message string `json:"message"`
	Advice  string `json:"advice,omitempty"`
	Code    string `json:"code"`
	Job     string `json:"job,omitempty"`
}

func (errorEvent) name() string { return "error" }
