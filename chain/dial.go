package chain

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/airtnt/airtnt/chain/internal/contract"
	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// The ways in which [Dial] finds that an endpoint does not serve the domain.
var (
	ErrWrongChain    = errors.New("wrong chain")
	ErrWrongContract = errors.New("wrong contract")
)

// ErrEndpoint matches a call that the JSON-RPC endpoint did not serve.
var ErrEndpoint = endpoint.ErrFailed

// Config says which chain to use, and how far to trust its newest blocks.
type Config struct {
	// RPC is the http or https URL of a JSON-RPC endpoint.
	RPC string
	// Domain is what the endpoint must serve. A zero ChainID accepts any chain.
	// With a zero Contract the client is good for all but channels.
	Domain Domain
	// Confirmations is the depth at which a block is believed. The latest block
	// has depth 1, and 0 means 1.
	Confirmations uint64
	// BlockTime, if known, spares calls: the chain is asked little more often
	// than it can have changed.
	BlockTime time.Duration
}

// Dial connects, and checks the chain's id and the contract's code.
func Dial(ctx context.Context, config Config) (*Client, error) {
	return DialAny(ctx, config, []string{config.RPC})
}

// DialAny is [Dial] with up to 16 endpoints in place of config.RPC. Each call
// goes to the first that has not lately failed or fallen behind.
func DialAny(ctx context.Context, config Config, urls []string) (*Client, error) {
	pool, err := endpoint.NewPool(urls)
	if err != nil {
		return nil, err
	}
	var chainID atomic.Uint64
	chainID.Store(config.Domain.ChainID)
	pool.Admit = func(ctx context.Context, e *endpoint.Endpoint) error {
		if err := servesChain(ctx, e, &chainID); err != nil {
			return err
		}
		return holdsContract(ctx, e, Domain{ChainID: chainID.Load(), Contract: config.Domain.Contract})
	}
	c := &Client{endpoint: pool, domain: config.Domain, confirmations: max(1, config.Confirmations)}
	c.heads.blockTime = config.BlockTime
	if _, err := c.head(ctx); err != nil {
		c.Close()
		return nil, err
	}
	c.domain.ChainID = chainID.Load()
	return c, nil
}

// servesChain checks an endpoint's chain id, and takes it if none is wanted yet.
func servesChain(ctx context.Context, e *endpoint.Endpoint, want *atomic.Uint64) error {
	var id hexutil.Uint64
	if err := e.Call(ctx, &id, "eth_chainId"); err != nil {
		return err
	}
	if id == 0 {
		return fmt.Errorf("%w: %s gives no chain id", ErrWrongChain, e)
	}
	if want.CompareAndSwap(0, uint64(id)); want.Load() != uint64(id) {
		return fmt.Errorf("%w: %s serves chain id %d, not %d", ErrWrongChain, e, id, want.Load())
	}
	return nil
}

// holdsContract keeps out a node that is still syncing, and another chain with
// the same id. Either would say of every channel that it does not exist.
func holdsContract(ctx context.Context, e *endpoint.Endpoint, domain Domain) error {
	at, id := domain.Contract, domain.ChainID
	if at == (common.Address{}) {
		return nil
	}
	var code hexutil.Bytes
	switch err := e.Call(ctx, &code, "eth_getCode", at, "latest"); {
	case err != nil:
		return err
	case len(code) == 0:
		return fmt.Errorf("%w: there is no contract at %s on chain %d, as %s shows it", ErrWrongContract, at, id, e)
	case !contract.Matches(code):
		return fmt.Errorf("%w: the code at %s on chain %d is not this version of Airtnt's contract", ErrWrongContract, at, id)
	}
	return nil
}

func (c *Client) code(ctx context.Context, at common.Address) (code hexutil.Bytes, err error) {
	err = c.endpoint.Call(ctx, &code, "eth_getCode", at, "latest")
	return code, err
}

// Patiently returns a context whose calls outlast any failure of the endpoints,
// until it ends. Once a call has waited some seconds, tell hears why at each
// try, on the call's goroutine. A nil tell makes calls give up again.
func Patiently(ctx context.Context, tell func(why error)) context.Context {
	return endpoint.Waiting(ctx, tell)
}
