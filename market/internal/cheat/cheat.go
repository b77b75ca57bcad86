// Package cheat makes an honest executor misbehave, from outside, for testnets.
package cheat

import (
	"github.com/airtnt/airtnt/market/internal/executor"
	"github.com/airtnt/airtnt/protocol"
)

// Hooks returns what gives an executor a conduct.
func Hooks(conduct executor.Conduct) executor.Hooks {
	switch conduct {
	case executor.Stall:
		return executor.Hooks{Rests: func(sold uint64) bool { return sold > 0 }}
	case executor.KeepsKey:
		return executor.Hooks{Say: keepKeys}
	}
	return executor.Hooks{}
}

// keepKeys gives a session its first key, and after that no key on any stream.
func keepKeys(send func(protocol.Message) error) func(protocol.Message) error {
	keeping := false // only the sale's own goroutine sends the messages that touch it
	return func(m protocol.Message) error {
		switch m := m.(type) {
		case protocol.Standing:
			m.Key, keeping = [32]byte{}, true
			return send(m)
		case protocol.Key:
			if keeping {
				return nil
			}
			keeping = true
		}
		return send(m)
	}
}
