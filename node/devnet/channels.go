package devnet

import (
	"context"
	"math/big"
	"slices"
	"sync"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/devchain"
)

const (
	maxChannels = 100    // the newest are shown
	maxLookBack = 50_000 // blocks
)

var openedTopic = crypto.Keccak256Hash([]byte("Opened(address,address,bytes32)"))

// channels reads channels from the chain, so that it also knows those of
// executors that run elsewhere. It does so only when the page asks.
type channels struct {
	client *chain.Client
	logs   *ethclient.Client

	mu    sync.Mutex
	block uint64        // read up to here
	list  []channelView // oldest first
}

type channelView struct {
	ID      string         `json:"id"`
	Payer   common.Address `json:"payer"`
	Payee   common.Address `json:"payee"`
	Status  string         `json:"status"`
	Deposit chain.Wei      `json:"deposit"`
	Claimed chain.Wei      `json:"claimed"`

	id chain.ChannelID
}

func readChannels(ctx context.Context, from *devchain.Chain) (_ *channels, err error) {
	c := new(channels)
	if c.client, err = chain.Dial(ctx, chain.Config{RPC: from.URL(), Domain: from.Domain()}); err != nil {
		return nil, err
	}
	if c.logs, err = ethclient.DialContext(ctx, from.URL()); err != nil {
		c.client.Close()
		return nil, err
	}
	return c, nil
}

func (c *channels) close() {
	c.client.Close()
	c.logs.Close()
}

// latest returns the newest channels, newest first, and the chain's height.
func (c *channels) latest(ctx context.Context) (list []channelView, block uint64, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if block, err = c.logs.BlockNumber(ctx); err == nil && block > c.block {
		err = c.catchUp(ctx, block)
	}
	list = append([]channelView{}, c.list...)
	slices.Reverse(list)
	return list, c.block, err
}

func (c *channels) catchUp(ctx context.Context, block uint64) error {
	logs, err := c.logs.FilterLogs(ctx, ethereum.FilterQuery{
		FromBlock: new(big.Int).SetUint64(max(c.block+1, block-min(block, maxLookBack))), ToBlock: new(big.Int).SetUint64(block),
		Addresses: []common.Address{c.client.Domain().Contract}, Topics: [][]common.Hash{{openedTopic}},
	})
	if err != nil {
		return err
	}
	list := slices.Clone(c.list)
	for _, log := range logs {
		ch := chain.Channel{Payer: common.BytesToAddress(log.Topics[1][:]), Payee: common.BytesToAddress(log.Topics[2][:]), Salt: common.BytesToHash(log.Data)}
		list = append(list, channelView{ID: ch.ID().String(), Payer: ch.Payer, Payee: ch.Payee, id: ch.ID()})
	}
	list = list[max(0, len(list)-maxChannels):]
	for i := range list {
		if ch := &list[i]; ch.Status != chain.Closed.String() {
			funding, err := c.client.LatestFunding(ctx, ch.id)
			if err != nil {
				return err
			}
			ch.Status, ch.Deposit, ch.Claimed = funding.Status.String(), funding.Deposit, funding.Claimed
		}
	}
	c.list, c.block = list, block
	return nil
}
