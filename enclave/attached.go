package enclave

import (
	"errors"
	"io"
	"sync/atomic"
)

// attached is an enclave of which its host has only a connection.
type attached struct {
	conn   io.Closer
	closed atomic.Bool
}

func (*attached) PID() int                { return 0 }
func (*attached) Memory() uint64          { return 0 }
func (a *attached) Alive() bool           { return !a.closed.Load() }
func (a *attached) Kill()                 { a.Close() }
func (*attached) Explain(err error) error { return err }

func (a *attached) Close() {
	if !a.closed.Swap(true) {
		_ = a.conn.Close()
	}
}

func (a *attached) Lost(err error) error {
	a.Close()
	// err is not wrapped: its io.EOF could pass for the orderly end of a stream.
	return errors.New("the enclave's connection ended: " + err.Error())
}
