package node

import (
	"context"
	"errors"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
)

// codes names the errors that a script may act on, the most exact first.
// Scripts rely on the names: add, and never rename.
var codes = []struct {
	name string
	is   error
}{
	{"no-network", ErrNoNetwork},
	{"no-budget", ErrNoBudget},
	{"bad-input", ErrInput},
	{"stopped", ErrStopped},
	{"interrupted", context.Canceled},
	{"budget", market.ErrBudget},
	{"no-ether", chain.ErrNoGas},
	{"wrong-chain", chain.ErrWrongChain},
	{"wrong-contract", chain.ErrWrongContract},
	{"endpoint", chain.ErrEndpoint},
	{"not-deterministic", ErrNotDeterministic},
	{"in-use", market.ErrLocked},
}

const noExecutorCode = "no-executor"

// ErrorCode returns a name for the kind of an error, which later versions keep:
// no-network, no-budget, bad-input, stopped, interrupted, budget, no-ether,
// wrong-chain, wrong-contract, endpoint, not-deterministic, in-use, no-executor,
// or for any other, failed.
func ErrorCode(err error) string {
	for _, code := range codes {
		if errors.Is(err, code.is) {
			return code.name
		}
	}
	if _, ok := errors.AsType[*market.NoExecutorError](err); ok {
		return noExecutorCode
	}
	return "failed"
}

// A relayedError is an error of another process. It matches what that matched.
type relayedError struct{ code, message string }

func (e relayedError) Error() string { return e.message }

func (e relayedError) Unwrap() error {
	for _, code := range codes {
		if code.name == e.code {
			return code.is
		}
	}
	if e.code == noExecutorCode {
		return new(market.NoExecutorError)
	}
	return nil
}
