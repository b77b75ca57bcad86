package chain

import (
	"context"
	"fmt"
	"math/big"
	"time"

	"github.com/airtnt/airtnt/chain/internal/contract"
	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// Client reads a chain. It is safe for concurrent use. Each call rides out
// rate limits and outages for some seconds, and then fails: see [Patiently].
type Client struct {
	endpoint      *endpoint.Pool
	domain        Domain
	confirmations uint64
	heads         heads
	fees          fees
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
