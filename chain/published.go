package chain

import (
	"context"
	"errors"

	"github.com/airtnt/airtnt/chain/internal/contract"
	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// widestLogRange is the number of blocks in the first query for logs.
const widestLogRange = 1 << 16

// PublishedKey looks for the key with the given hash among the channel's
// claims, from a block up to the head. It waits for no confirmation, since a
// key proves itself by its hash.
func (c *Client) PublishedKey(ctx context.Context, id ChannelID, keyHash [32]byte, fromBlock uint64) (Key, bool, error) {
	head, err := c.BlockNumber(ctx)
	if err != nil {
		return Key{}, false, err
	}
	for span := uint64(widestLogRange); fromBlock <= head; {
		span = min(span, head-fromBlock+1)
		key, found, err := c.keyInRange(ctx, id, keyHash, fromBlock, fromBlock+span-1)
		// Each provider words its cap differently, so any firm refusal is taken for one.
		if refusal, ok := errors.AsType[*endpoint.Error](err); ok && refusal.Refused && span > 1 {
			span /= 2
			continue
		}
		if found || err != nil {
			return key, found, err
		}
		fromBlock += span
	}
	return Key{}, false, nil
}

func (c *Client) keyInRange(ctx context.Context, id ChannelID, keyHash [32]byte, from, to uint64) (Key, bool, error) {
	filter := struct {
		Address common.Address `json:"address"`
		Topics  []common.Hash  `json:"topics"`
		From    hexutil.Uint64 `json:"fromBlock"`
		To      hexutil.Uint64 `json:"toBlock"`
	}{
		Address: c.domain.Contract,
		Topics:  []common.Hash{contract.Binding().GetABI().Events[contract.ChannelsClaimedEventName].ID, common.Hash(id), keyHash},
		From:    hexutil.Uint64(from),
		To:      hexutil.Uint64(to),
	}
	var logs []struct{ Data hexutil.Bytes }
	if err := c.endpoint.Ask(ctx, &logs, "eth_getLogs", filter); err != nil {
		return Key{}, false, err
	}
	for _, claim := range logs {
		var key Key
		copy(key[:], claim.Data) // the event's first field that is not indexed
		if key.Hash() == keyHash {
			return key, true, nil
		}
	}
	return Key{}, false, nil
}
