package chain

import (
	"context"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"
)

// feeOracle quotes the fees that an OP Stack chain takes beside gas.
var feeOracle = common.HexToAddress("0x420000000000000000000000000000000000000F")

const operatorFee = "getOperatorFee(uint256)" // for so much gas

// quote calls one of the oracle's functions.
func (c *Client) quote(ctx context.Context, function string, n, block uint64) (Wei, error) {
	word := NewWei(n).n
	data := slices.Concat(crypto.Keccak256([]byte(function))[:4], word.PaddedBytes(32))
	var out hexutil.Bytes
	err := c.endpoint.Call(ctx, &out, "eth_call", message{To: &feeOracle, Data: data}, hexutil.Uint64(block))
	return WeiFromBytes(out), err
}
