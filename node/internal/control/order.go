package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"time"
)

// Orders have a socket of their own, since whoever asks for a report sends nothing.
const orderSocket = "order.sock"

const maxOrder = 4 << 10 // bytes, and of its answer

// An Order tells an executor what to do.
type Order string

// The orders.
const (
	Pause   Order = "pause"
	Unpause Order = "unpause"
)

type request struct {
	Order Order `json:"order"`
}

type outcome struct {
	Error string `json:"error,omitempty"`
}

// Obey carries out orders until stop is called. As for [Serve], the caller must
// hold the home's executor lock.
func Obey(home string, actions map[Order]func(context.Context) error) (stop func(), err error) {
	return listen(home, orderSocket, func(ctx context.Context, conn net.Conn) {
		_ = conn.SetReadDeadline(time.Now().Add(patience))
		var (
			r request
			o outcome
		)
		if err := json.NewDecoder(io.LimitReader(conn, maxOrder)).Decode(&r); err != nil {
			o.Error = "the order cannot be read: " + err.Error()
		} else if act := actions[r.Order]; act == nil {
			o.Error = fmt.Sprintf("the executor does not know the order %.40q", r.Order)
		} else if err := act(ctx); err != nil {
			o.Error = fmt.Sprintf("%.500s", err)
		}
		_ = json.NewEncoder(conn).Encode(o) // fails only if the sender has left
	})
}

// Give waits until a home's executor has carried out an order, or returns [ErrStopped].
func Give(ctx context.Context, home string, order Order) error {
	conn, err := dial(ctx, home, orderSocket)
	if errors.Is(err, ErrStopped) {
		if _, err := Ask(ctx, home); err != nil {
			return err
		}
		return fmt.Errorf("the executor runs an older airtnt, which cannot %s: restart it", order)
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	var o outcome
	if err = json.NewEncoder(conn).Encode(request{order}); err == nil {
		err = json.NewDecoder(io.LimitReader(conn, maxOrder)).Decode(&o)
	}
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err != nil:
		return fmt.Errorf("the executor ended, or did not answer: %w", err)
	case o.Error != "":
		return errors.New(o.Error)
	}
	return nil
}
