package chain

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/params"
)

const (
	closeData    = 4 + 7*32 // bytes
	envelopeSize = 60       // bytes of an unsigned transaction beside its data

	surchargeLife = time.Minute
	plainLife     = 6 * time.Hour // of the finding that a chain has no surcharge

	dataFee     = "getL1Fee(bytes)"         // for an unsigned transaction
	operatorFee = "getOperatorFee(uint256)" // for so much gas
)

var (
	// feeOracle quotes the fees that an OP Stack chain takes beside gas.
	feeOracle = common.HexToAddress("0x420000000000000000000000000000000000000F")
	// nobody has no code, so a call to it costs only what its data does.
	nobody = common.BytesToAddress(crypto.Keccak256([]byte("nobody")))
)

// A surcharge is what a rollup adds to a close for publishing it.
type surcharge struct {
	gas uint64 // as Arbitrum bills it
	fee Wei    // as OP Stack chains do
}

// feeFor returns how much to keep back for a transaction's fees beside gas.
// They are set when it is mined, so this leaves room for them to double.
func (s surcharge) feeFor(data []byte) Wei {
	return s.fee.Mul(2 * uint64(max(len(data), closeData))).Div(closeData)
}

// surcharge prices noise as long as a close, so that no real key is shown.
func (c *Client) surcharge(ctx context.Context, block uint64) (surcharge, error) {
	return c.fees.surcharge.get(func() (s surcharge, life time.Duration, err error) {
		if s.gas, err = c.dataGas(ctx); err != nil {
			return s, 0, err
		}
		if s.gas > 0 && !c.fees.billsData.Load() {
			code, err := c.code(ctx, arbSys)
			if err != nil {
				return s, 0, err
			}
			c.fees.billsData.CompareAndSwap(false, len(code) > 0)
		}
		unsigned := noise(closeData + envelopeSize)
		s.fee, err = c.quote(ctx, block, dataFee, word(32), word(uint64(len(unsigned))), common.RightPadBytes(unsigned, (len(unsigned)+31)/32*32))
		if err == nil && !s.fee.IsZero() {
			var more Wei
			more, err = c.quote(ctx, block, operatorFee, word(closeGas))
			s.fee = s.fee.Add(more)
		}
		if s == (surcharge{}) {
			return s, plainLife, err
		}
		return s, surchargeLife, err
	})
}

func (c *Client) dataGas(ctx context.Context) (uint64, error) {
	var estimate hexutil.Uint64
	err := c.endpoint.Ask(ctx, &estimate, "eth_estimateGas", message{To: &nobody, Data: noise(closeData)})
	if failure, ok := errors.AsType[*endpoint.Error](err); ok && (failure.Refused || failure.Reverted) {
		return 0, nil // then a pool's refusal must tell
	}
	// Ethereum has a floor for a call that is all data, and estimates are a little generous.
	const floor = params.TxGas + closeData*params.TxTokenPerNonZeroByte*params.TxCostFloorPerToken
	if uint64(estimate) <= floor*102/100 {
		return 0, err
	}
	return min(uint64(estimate), params.MaxTxGas/4) - (params.TxGas + closeData*params.TxDataNonZeroGasEIP2028), err
}

// quote calls one of the oracle's functions. Where there is none, it gives zero.
func (c *Client) quote(ctx context.Context, block uint64, function string, args ...[]byte) (Wei, error) {
	data := append(crypto.Keccak256([]byte(function))[:4], slices.Concat(args...)...)
	var out hexutil.Bytes
	err := c.endpoint.Run(ctx, &out, "eth_call", message{To: &feeOracle, Data: data}, hexutil.Uint64(block))
	if failure, ok := errors.AsType[*endpoint.Error](err); ok && failure.Reverted {
		return Wei{}, nil
	}
	return WeiFromBytes(out), err
}

func word(n uint64) []byte { return common.LeftPadBytes(NewWei(n).Bytes(), 32) }

// noise returns bytes that do not compress.
func noise(size int) (b []byte) {
	for len(b) < size {
		b = append(b, crypto.Keccak256(b)...)
	}
	return b[:size]
}
