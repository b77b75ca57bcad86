package endpoint

import "context"

type listenerKey struct{}

// Waiting returns a context whose calls outlast a pool's patience, and tell
// the listener why at each try. A nil listener makes calls impatient again.
func Waiting(ctx context.Context, listener func(why error)) context.Context {
	return context.WithValue(ctx, listenerKey{}, listener)
}

// Tell tells a context's listener why a call waits, and reports whether it has one.
func Tell(ctx context.Context, why error) bool {
	listener, _ := ctx.Value(listenerKey{}).(func(error))
	if listener != nil {
		listener(why)
	}
	return listener != nil
}
