package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node"
)

// usage marks an error that exits with status 2.
type usage struct{ error }

func usageError(err error) error { return usage{err} }

func usagef(format string, args ...any) error { return usage{fmt.Errorf(format, args...)} }

func (u usage) Is(target error) bool { return target == node.ErrInput }
func (u usage) Unwrap() error        { return u.error }

// interrupted is what a signal makes of any error.
type interrupted struct{}

func (interrupted) Error() string { return "interrupted" }
func (interrupted) Unwrap() error { return context.Canceled }

// reported marks a failure whose result has been printed, and must stay the last JSON line.
type reported struct{ error }

// advised carries the next step for the user.
type advised struct {
	error
	advice string
}

func (a advised) Unwrap() error { return a.error }

func advise(err error, format string, args ...any) error {
	return advised{err, strings.TrimSpace(adviceFor(err) + "\n" + fmt.Sprintf(format, args...))}
}

func adviceFor(err error) string {
	var (
		given advised
		none  *market.NoExecutorError
	)
	switch {
	case errors.As(err, &given):
		return given.advice
	case errors.Is(err, node.ErrNoNetwork):
		return findNetwork
	case errors.Is(err, node.ErrNoBudget):
		return `Say the most that it may cost, for example --budget "0.001 ETH".`
	case errors.Is(err, chain.ErrEndpoint), errors.Is(err, chain.ErrWrongChain), errors.Is(err, chain.ErrWrongContract):
		return "Check this machine's connection, and rpc, chain_id and contract in the network file, or give an endpoint with --rpc. If it is a devnet's, start that again."
	case errors.Is(err, market.ErrBudget):
		return "Give a larger --budget when you resume."
	case errors.Is(err, chain.ErrNoGas):
		return `Send ether to this wallet; "airtnt wallet" shows its address.`
	case errors.As(err, &none):
		return `"airtnt offers" shows who is there. Loosen a limit that a reason names, or look for longer with --wait.`
	}
	return ""
}
