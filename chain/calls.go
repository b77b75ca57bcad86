package chain

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/airtnt/airtnt/chain/internal/contract"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/crypto"
)

const (
	// payoutGas is the gas limit of a call in which the contract pays. It covers
	// two recipients that each burn their allowance and are then credited.
	payoutGas = 200_000
	// leanGas covers such a call if neither recipient has code.
	leanGas = 70_000
	// expiryBits is the width of the contract's expiry, in Unix seconds.
	expiryBits = 48
)

// call is a transaction without its nonce and fees.
type call struct {
	name  string
	to    *common.Address // nil to deploy
	value Wei
	data  []byte

	// check, if set, stands in for the endpoint's trial run.
	check func(context.Context) error
	other common.Address // the channel's other party, for a call with a check
	// repeatable means that a second copy on the chain could cost only gas.
	repeatable bool
	// early means that its caller waits only until it has succeeded in a block.
	early bool
}

func (c call) id() common.Hash {
	var to common.Address
	if c.to != nil {
		to = *c.to
	}
	return hashWords(addressWord(to), c.value.n.Bytes32(), crypto.Keccak256Hash(c.data))
}

func (c call) equal(d call) bool {
	return c.value == d.value && bytes.Equal(c.data, d.data) && c.id() == d.id()
}

func (c call) message(from common.Address) message {
	return message{From: from, To: c.to, Value: (*hexutil.Big)(c.value.Big()), Data: c.data}
}

// Open opens a channel of which the sender is the payer. Like every expiry,
// this one is rounded down to a second.
func (s *Sender) Open(ctx context.Context, c Channel, deposit Wei, expiry time.Time) error {
	data := contract.Binding().PackOpen(c.Payee, c.Salt, unixSeconds(expiry))
	return s.callAs(ctx, c.Payer, call{name: "open", value: deposit, data: data, repeatable: true})
}

// OpenEarly is [Sender.Open], but returns once the channel is in a block. The
// transaction stays in the journal until a later call finds it deep.
func (s *Sender) OpenEarly(ctx context.Context, c Channel, deposit Wei, expiry time.Time) error {
	data := contract.Binding().PackOpen(c.Payee, c.Salt, unixSeconds(expiry))
	return s.callAs(ctx, c.Payer, call{name: "open", value: deposit, data: data, repeatable: true, early: true})
}

// TopUp adds to the deposit of the sender's channel.
func (s *Sender) TopUp(ctx context.Context, c Channel, add Wei) error {
	return s.callAs(ctx, c.Payer, call{name: "top up", value: add, data: contract.Binding().PackTopUp(c.Payee, c.Salt)})
}

// Extend puts off the expiry of the sender's channel.
func (s *Sender) Extend(ctx context.Context, c Channel, expiry time.Time) error {
	data := contract.Binding().PackExtend(c.Payee, c.Salt, unixSeconds(expiry))
	return s.callAs(ctx, c.Payer, call{name: "extend", data: data, repeatable: true})
}

// Claim collects what v adds to earlier claims, and publishes the key. The
// endpoint sees the key only in the signed transaction, and not at all if the
// head shows that the claim would fail.
func (s *Sender) Claim(ctx context.Context, c Channel, v Voucher, key Key) error {
	return s.redeem(ctx, "claim", contract.Binding().PackClaim, c, v, key)
}

// Close is [Sender.Claim], and also returns the rest of the deposit to the
// payer. The voucher may be one that is already claimed.
func (s *Sender) Close(ctx context.Context, c Channel, v Voucher, key Key) error {
	return s.redeem(ctx, "close", contract.Binding().PackClose, c, v, key)
}

// Release closes a channel that owes the sender nothing more.
func (s *Sender) Release(ctx context.Context, c Channel) error {
	check := func(ctx context.Context) error {
		_, err := s.mustBeOpen(ctx, c)
		return err
	}
	data := contract.Binding().PackRelease(c.Payer, c.Salt)
	return s.callAs(ctx, c.Payee, call{name: "release", data: data, check: check, other: c.Payer, repeatable: true})
}

// Refund takes back what is unclaimed in the sender's expired channel.
func (s *Sender) Refund(ctx context.Context, c Channel) error {
	// A trial run would go by the last block's time, which on a quiet chain is long past.
	check := func(ctx context.Context) error {
		f, err := s.mustBeOpen(ctx, c)
		if err == nil && s.client.LastNow().Before(f.Expiry) {
			return reverted("channel has not expired")
		}
		return err
	}
	data := contract.Binding().PackRefund(c.Payee, c.Salt)
	return s.callAs(ctx, c.Payer, call{name: "refund", data: data, check: check, other: c.Payee, repeatable: true})
}

// Withdraw sends the sender's [Client.Credit] to an address that takes ether.
func (s *Sender) Withdraw(ctx context.Context, to common.Address) error {
	return s.callAs(ctx, s.address, call{name: "withdraw", data: contract.Binding().PackWithdraw(to), repeatable: true})
}

// Transfer sends ether.
func (s *Sender) Transfer(ctx context.Context, to common.Address, amount Wei) error {
	if to == (common.Address{}) {
		return errors.New("transfer: ether sent to the zero address is lost")
	}
	_, err := s.send(ctx, call{name: "transfer", to: &to, value: amount})
	return err
}

// Deploy puts a new copy of the contract on the chain.
func (s *Sender) Deploy(ctx context.Context) (common.Address, error) {
	o, err := s.send(ctx, call{name: "deploy", data: contract.Creation()})
	if err != nil {
		return common.Address{}, err
	}
	return crypto.CreateAddress(s.address, o.Nonce), nil
}

type packRedeem func(payer common.Address, salt [32]byte, amount *big.Int, key [32]byte, v uint8, r, s [32]byte) []byte

func (s *Sender) redeem(ctx context.Context, name string, pack packRedeem, c Channel, v Voucher, key Key) error {
	check := func(ctx context.Context) error {
		switch f, err := s.mustBeOpen(ctx, c); {
		case err != nil:
			return err
		case f.Deposit.Less(v.Amount):
			return reverted("voucher exceeds the deposit")
		case v.Amount.Less(f.Claimed):
			return reverted("voucher is below an earlier claim")
		case v.Channel != c.ID() || v.KeyHash != key.Hash() || s.client.domain.Check(v, c.Payer) != nil:
			return reverted("wrong signature or key")
		}
		return nil
	}
	sig := v.Signature
	data := pack(c.Payer, c.Salt, v.Amount.Big(), key, sig[64], [32]byte(sig[:32]), [32]byte(sig[32:64]))
	return s.callAs(ctx, c.Payee, call{name: name, data: data, check: check, other: c.Payer, repeatable: true})
}

func (s *Sender) mustBeOpen(ctx context.Context, c Channel) (Funding, error) {
	f, err := s.client.LatestFunding(ctx, c.ID())
	if err == nil && f.Status != Open {
		err = reverted("channel is not open")
	}
	return f, err
}

// callAs calls the contract as the given party. The contract derives the id
// from its caller, so anyone else's call would act on some other channel.
func (s *Sender) callAs(ctx context.Context, party common.Address, c call) error {
	if party != s.address {
		return fmt.Errorf("%s: only %s may do that, and this wallet is %s", c.name, party, s.address)
	}
	if s.client.domain.Contract == (common.Address{}) {
		return fmt.Errorf("%s: %w: none is configured", c.name, ErrWrongContract)
	}
	c.to = &s.client.domain.Contract
	_, err := s.send(ctx, c)
	return err
}

// unixSeconds gives a time that the contract cannot hold as one long past,
// which it refuses.
func unixSeconds(t time.Time) *big.Int {
	if seconds := t.Unix(); 0 < seconds && seconds < 1<<expiryBits {
		return big.NewInt(seconds)
	}
	return new(big.Int)
}
