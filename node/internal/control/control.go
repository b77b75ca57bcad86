// Package control lets commands ask the executor that runs from their home for
// its report, and give it orders. It answers on unix sockets that only its user
// can open.
package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"syscall"
	"time"

	"github.com/airtnt/airtnt/node/status"
)

const (
	reportSocket = "status.sock" // nothing is read from it

	maxReport = 4 << 20
	patience  = 20 * time.Second
)

// ErrStopped means that nothing answers in a home.
var ErrStopped = errors.New("no executor is running")

// Serve answers with report until stop is called. The caller must hold the
// home's executor lock, since Serve replaces a socket that a crash has left.
func Serve(home string, report func(context.Context) (status.Report, error)) (stop func(), err error) {
	return listen(home, reportSocket, func(ctx context.Context, conn net.Conn) { answer(ctx, conn, report) })
}

type reply struct {
	status.Report
	Error string `json:"error,omitempty"`
}

func answer(ctx context.Context, conn net.Conn, report func(context.Context) (status.Report, error)) {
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
	conn, err := dial(ctx, home, reportSocket)
	if err != nil {
		return status.Report{}, err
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
