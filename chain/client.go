package chain

import (
	"context"
	"encoding/json"
	"errors"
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
	var out hexutil.Bytes
	err = c.view(ctx, &out, contract.Binding().PackCredit(account), head)
	return WeiFromBytes(out), err
}

// confirmed returns the newest block that is deep enough under the given head.
func (c *Client) confirmed(head uint64) uint64 { return head - min(head, c.confirmations-1) }

func (c *Client) fundingAt(ctx context.Context, id ChannelID, block uint64) (Funding, error) {
	var record channelRecord
	err := c.view(ctx, &record, contract.Binding().PackChannels(id), block)
	return Funding(record), err
}

// A channelRecord is the contract's answer for a channel.
type channelRecord Funding

// UnmarshalJSON makes a malformed record a failure of the call, which is then tried again.
func (r *channelRecord) UnmarshalJSON(data []byte) error {
	var out hexutil.Bytes
	if err := out.UnmarshalJSON(data); err != nil || len(out) == 0 { // empty: the block is older than the contract
		return err
	}
	record, err := contract.Binding().UnpackChannels(out)
	if err != nil || Status(record.Status) > Closed || record.Expiry.BitLen() > expiryBits {
		return errors.New("it gave a malformed record for a channel")
	}
	if Status(record.Status) != Absent {
		*r = channelRecord{
			Status:  Status(record.Status),
			Deposit: WeiFromBig(record.Deposit),
			Claimed: WeiFromBig(record.Claimed),
			Expiry:  time.Unix(record.Expiry.Int64(), 0),
		}
	}
	return nil
}

// view calls one of the contract's getters, none of which can revert.
func (c *Client) view(ctx context.Context, result json.Unmarshaler, data []byte, block uint64) error {
	return c.endpoint.Call(ctx, result, "eth_call", message{To: &c.domain.Contract, Data: data}, hexutil.Uint64(block))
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
