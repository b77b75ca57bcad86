// Package detach starts this program again, as a process that outlives its
// starter and its terminal. All that the process needs goes through a pipe, so
// no secret is on a disk, in its arguments or in its environment.
package detach

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const (
	variable = "AIRTNT_DETACHED"
	// logName is the file in the process's folder that takes a crash's last words.
	logName = "detached.log"
)

// Requested reports whether [Start] made this process.
func Requested() bool { return os.Getenv(variable) != "" }

// Start starts the process in dir, gives it an order, and returns its reply.
// The process then waits for proceed, or the end of this one. name is its only
// argument, for lists of processes.
func Start[Order, Reply any](ctx context.Context, dir, name string, order Order) (reply Reply, proceed func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return reply, nil, err
	}
	log, err := os.OpenFile(filepath.Join(dir, logName), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return reply, nil, err
	}
	defer log.Close()
	cmd := exec.Command(self, name)
	cmd.Dir, cmd.Stderr = dir, log
	cutLoose(cmd)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(strings.ToUpper(v), "AIRTNT_") // they may hold a passphrase, or an endpoint's key
	}), variable+"=1")
	orders, inErr := cmd.StdinPipe()
	replies, outErr := cmd.StdoutPipe()
	if err = errors.Join(inErr, outErr); err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return reply, nil, err
	}
	spare := context.AfterFunc(ctx, func() { _ = cmd.Process.Kill() })
	if err = gob.NewEncoder(orders).Encode(order); err == nil {
		err = gob.NewDecoder(replies).Decode(&reply)
	}
	if !spare() {
		err = context.Cause(ctx)
	} else if err != nil {
		_ = cmd.Process.Kill()
		err = fmt.Errorf("its process did not answer (see %s): %w", log.Name(), err)
	}
	if err != nil {
		_ = cmd.Wait()
		return reply, nil, err
	}
	return reply, func() {
		_ = orders.Close()
		go cmd.Wait() //nolint:errcheck // only so that it leaves no zombie
	}, nil
}

// Receive returns the order, in a process that [Start] made. answer gives the
// reply, once, and returns when the process may proceed.
func Receive[Order, Reply any]() (order Order, answer func(Reply), err error) {
	if err := os.Unsetenv(variable); err != nil {
		return order, nil, err
	}
	err = gob.NewDecoder(os.Stdin).Decode(&order)
	return order, func(reply Reply) {
		_ = gob.NewEncoder(os.Stdout).Encode(reply) // fails only if the starter has gone
		_, _ = io.Copy(io.Discard, os.Stdin)
	}, err
}
