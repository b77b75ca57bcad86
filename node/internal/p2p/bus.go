package p2p

import (
	"sync"

	"github.com/libp2p/go-libp2p/core/event"
	"go.uber.org/fx"
)

// drainingBus keeps a host from hanging in Close. In go-libp2p v0.52.0 the
// manager of observed addresses stops reading its subscription without closing
// it. If peers then push 16 more identify messages the bus blocks, and with it
// whatever unsubscribes next.
type drainingBus struct {
	event.Bus

	mu       sync.Mutex
	identify []event.Subscription
}

func (b *drainingBus) option() fx.Option {
	return fx.Decorate(func(inner event.Bus) event.Bus {
		b.Bus = inner
		return b
	})
}

func (b *drainingBus) Subscribe(kinds any, options ...event.SubscriptionOpt) (event.Subscription, error) {
	sub, err := b.Bus.Subscribe(kinds, options...)
	if _, ok := kinds.(*event.EvtPeerIdentificationCompleted); ok && err == nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.identify = append(b.identify, sub)
	}
	return sub, err
}

// drain throws identify events away until stop is called.
func (b *drainingBus) drain() (stop func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	done := make(chan struct{})
	for _, sub := range b.identify {
		go func() {
			for open := true; open; {
				select {
				case _, open = <-sub.Out():
				case <-done:
					return
				}
			}
		}()
	}
	return func() { close(done) }
}
