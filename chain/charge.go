package chain

import (
	"context"
	"fmt"
	"math/big"

	"github.com/airtnt/airtnt/chain/internal/contract"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
)

// A Charge is what one mined transaction burned, whether or not it succeeded:
// its gas, and on a rollup the fees beside that.
type Charge struct {
	Nonce  uint64
	Burned Wei
	To     common.Address // zero for a deployment
	Value  Wei

	Purpose Purpose
	Channel ChannelID // for AsPayer and AsPayee
}

// Purpose says why a transaction was sent.
type Purpose uint8

// The purposes of a [Charge].
const (
	Elsewhere Purpose = iota // a transfer or a deployment
	AsPayer                  // an open, top-up, extension or refund
	AsPayee                  // a claim, close or release
	Upkeep                   // a withdrawal of credit, or the spending of a nonce
)

// A Meter is a [Journal] that also counts what its transactions burn.
type Meter interface {
	// Charge stores a charge in place of any with the same nonce. It comes
	// before the transaction leaves the journal, so a crash can repeat it and
	// cannot lose it. A transaction that has been undone is charged zero.
	Charge(Charge) error
}

// receipt is the little that we need of one.
type receipt struct {
	Status, BlockNumber, GasUsed hexutil.Uint64
	BlockHash                    common.Hash
	EffectiveGasPrice            hexutil.Big

	// Of OP Stack chains.
	L1Fee, OperatorFeeScalar, OperatorFeeConstant hexutil.Big
}

// burned returns all that a transaction took from its sender, but its value.
func (c *Client) burned(ctx context.Context, r *receipt, head uint64) (Wei, error) {
	burned := weiOf(&r.EffectiveGasPrice).Mul(uint64(r.GasUsed)).Add(weiOf(&r.L1Fee))
	if weiOf(&r.OperatorFeeScalar).IsZero() {
		return burned.Add(weiOf(&r.OperatorFeeConstant)), nil
	}
	// What the scalar means differs among chains and their upgrades.
	fee, err := c.quote(ctx, uint64(r.BlockNumber), operatorFee, word(uint64(r.GasUsed)))
	if err != nil { // the endpoint may keep no state so old
		fee, err = c.quote(ctx, head, operatorFee, word(uint64(r.GasUsed)))
	}
	return burned.Add(fee), err
}

// charge tells the journal what a mined transaction burned, if it counts that.
func (s *Sender) charge(tx *types.Transaction, burned Wei) error {
	meter, ok := s.journal.(Meter)
	if !ok {
		return nil
	}
	c := Charge{Nonce: tx.Nonce(), Burned: burned, Value: WeiFromBig(tx.Value())}
	if tx.To() != nil {
		c.To = *tx.To()
		c.Purpose, c.Channel = s.purpose(c.To, tx.Data())
	}
	if err := meter.Charge(c); err != nil {
		return fmt.Errorf("%w: %w", errJournal, err)
	}
	return nil
}

// purpose reads a call's data, since the process that made the call may be gone.
func (s *Sender) purpose(to common.Address, data []byte) (Purpose, ChannelID) {
	if to == s.address {
		return Upkeep, ChannelID{}
	}
	abi := contract.Binding().GetABI()
	method, err := abi.MethodById(data)
	if err != nil {
		return Elsewhere, ChannelID{}
	}
	if len(data) < 4+2*32 { // every call on a channel begins with the other party and the salt
		return Upkeep, ChannelID{}
	}
	other, salt := common.BytesToAddress(data[4:36]), [32]byte(data[36:68])
	if method.Inputs[0].Name == "payer" {
		return AsPayee, Channel{Payer: other, Payee: s.address, Salt: salt}.ID()
	}
	return AsPayer, Channel{Payer: s.address, Payee: other, Salt: salt}.ID()
}

func weiOf(n *hexutil.Big) Wei { return WeiFromBig((*big.Int)(n)) }
