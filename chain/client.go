package chain

import (
	"context"
	"errors"
	"fmt"
	"math/big"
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
}

// Client reads a chain. It is safe for concurrent use. Each call rides out
// rate limits and outages for some seconds, and then fails.
type Client struct {
	endpoint      *endpoint.Endpoint
	domain        Domain
	confirmations uint64
	heads         heads
	claimCost     cachedCost
}

// Dial connects, and checks the chain's id and the contract's code.
func Dial(ctx context.Context, config Config) (*Client, error) {
	e, err := endpoint.New(config.RPC)
	if err != nil {
		return nil, err
	}
	c := &Client{endpoint: e, domain: config.Domain, confirmations: max(1, config.Confirmations)}
	if err := c.verify(ctx); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (c *Client) verify(ctx context.Context) error {
	var id hexutil.Uint64
	if err := c.endpoint.Call(ctx, &id, "eth_chainId"); err != nil {
		return err
	}
	if want := c.domain.ChainID; want != 0 && want != uint64(id) {
		return fmt.Errorf("%w: %s serves chain id %d, not %d", ErrWrongChain, c.endpoint, id, want)
	}
	if id == 0 {
		return fmt.Errorf("%w: %s gives no chain id", ErrWrongChain, c.endpoint)
	}
	c.domain.ChainID = uint64(id)
	if _, err := c.head(ctx); err != nil || c.domain.Contract == (common.Address{}) {
		return err
	}
	var code hexutil.Bytes
	switch err := c.endpoint.Call(ctx, &code, "eth_getCode", c.domain.Contract, "latest"); {
	case err != nil:
		return err
	case len(code) == 0:
		return fmt.Errorf("%w: there is no contract at %s on chain %d", ErrWrongContract, c.domain.Contract, id)
	case !contract.Matches(code):
		return fmt.Errorf("%w: the code at %s on chain %d is not this version of Airtnt's contract", ErrWrongContract, c.domain.Contract, id)
	}
	return nil
}

// Close drops the client's connections.
func (c *Client) Close() { c.endpoint.Close() }

// Domain returns the configured contract, and the id that the chain gave.
func (c *Client) Domain() Domain { return c.domain }

// Funding reads a channel at the confirmation depth.
func (c *Client) Funding(ctx context.Context, id ChannelID) (Funding, error) {
	head, err := c.BlockNumber(ctx)
	if err != nil {
		return Funding{}, err
	}
	return c.fundingAt(ctx, id, c.confirmed(head))
}

// LatestFunding reads a channel at the head, which may yet be undone.
func (c *Client) LatestFunding(ctx context.Context, id ChannelID) (Funding, error) {
	head, err := c.BlockNumber(ctx)
	if err != nil {
		return Funding{}, err
	}
	return c.fundingAt(ctx, id, head)
}

// Balance returns an account's ether at the head.
func (c *Client) Balance(ctx context.Context, account common.Address) (Wei, error) {
	head, err := c.BlockNumber(ctx)
	if err != nil {
		return Wei{}, err
	}
	return c.balanceAt(ctx, account, head)
}

// Credit returns the ether that the contract holds for an account because the
// account refused it. [Sender.Withdraw] collects it.
func (c *Client) Credit(ctx context.Context, account common.Address) (Wei, error) {
	head, err := c.BlockNumber(ctx)
	if err != nil {
		return Wei{}, err
	}
	out, err := c.view(ctx, contract.Binding().PackCredit(account), head)
	return WeiFromBytes(out), err
}

// confirmed returns the newest block that is deep enough under the given head.
func (c *Client) confirmed(head uint64) uint64 { return head - min(head, c.confirmations-1) }

func (c *Client) fundingAt(ctx context.Context, id ChannelID, block uint64) (Funding, error) {
	out, err := c.view(ctx, contract.Binding().PackChannels(id), block)
	if err != nil || len(out) == 0 { // empty: the block is older than the contract
		return Funding{}, err
	}
	record, err := contract.Binding().UnpackChannels(out)
	if err != nil || Status(record.Status) > Closed || record.Expiry.BitLen() > expiryBits {
		return Funding{}, fmt.Errorf("%s gave a malformed record for channel %s", c.endpoint, id)
	}
	if Status(record.Status) == Absent {
		return Funding{}, nil
	}
	return Funding{
		Status:  Status(record.Status),
		Deposit: WeiFromBig(record.Deposit),
		Claimed: WeiFromBig(record.Claimed),
		Expiry:  time.Unix(record.Expiry.Int64(), 0),
	}, nil
}

func (c *Client) view(ctx context.Context, data []byte, block uint64) (out hexutil.Bytes, err error) {
	err = c.endpoint.Call(ctx, &out, "eth_call", message{To: &c.domain.Contract, Data: data}, hexutil.Uint64(block))
	return out, err
}

func (c *Client) balanceAt(ctx context.Context, account common.Address, block uint64) (Wei, error) {
	var balance hexutil.Big
	err := c.endpoint.Call(ctx, &balance, "eth_getBalance", account, hexutil.Uint64(block))
	return WeiFromBig((*big.Int)(&balance)), err
}

// message is the argument of eth_call and eth_estimateGas.
type message struct {
	From  common.Address  `json:"from,omitzero"`
	To    *common.Address `json:"to,omitempty"`
	Value *hexutil.Big    `json:"value,omitempty"`
	Data  hexutil.Bytes   `json:"data,omitempty"`
}
