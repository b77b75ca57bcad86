package contract_test

import (
	"crypto/ecdsa"
	"errors"
	"flag"
	"math/big"
	"os"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/chain/internal/contract"
	"github.com/ethereum/go-ethereum/accounts/abi"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/state"
	"github.com/ethereum/go-ethereum/core/tracing"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/program"
	"github.com/ethereum/go-ethereum/core/vm/runtime"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/params"
	"github.com/holiman/uint256"
)

func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "300")); err != nil {
		panic(err)
	}
	os.Exit(m.Run()) // the command line is parsed in here, and so has the last word
}

const (
	endowment = 1_000_000
	startTime = 1000
	// callGas is the sender's limit for a payout, less a transaction's own cost.
	callGas = 200_000 - 25_000
)

var (
	binding = contract.Binding()
	domain  = chain.Domain{ChainID: params.MergedTestChainConfig.ChainID.Uint64(), Contract: common.Address{0xcc}}

	payer, payee, stranger = newParty("payer"), newParty("payee"), newParty("stranger")
)

type party struct {
	key     *ecdsa.PrivateKey
	address common.Address
}

func newParty(name string) party {
	key := crypto.ToECDSAUnsafe(crypto.Keccak256([]byte(name)))
	return party{key, crypto.PubkeyToAddress(key.PublicKey)}
}

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

// evm is the contract on go-ethereum's EVM, with no chain around it.
type evm struct {
	t     tester
	state *state.StateDB
	time  uint64
	gas   uint64
}

func newEVM(t tester) *evm {
	db, err := state.New(types.EmptyRootHash, state.NewDatabaseForTesting())
	if err != nil {
		t.Fatalf("%v", err)
	}
	e := &evm{t: t, state: db, time: startTime, gas: callGas}
	e.setCode(domain.Contract, contract.Runtime())
	for _, p := range []party{payer, payee, stranger} {
		db.SetBalance(p.address, uint256.NewInt(endowment), tracing.BalanceChangeUnspecified)
	}
	return e
}

// setCode gives an account code, as EIP-7702 lets the holder of any key do.
func (e *evm) setCode(account common.Address, code []byte) {
	e.state.SetCode(account, code, tracing.CodeChangeUnspecified)
}

func (e *evm) call(from common.Address, value *big.Int, data []byte) ([]byte, error) {
	out, _, err := runtime.Call(domain.Contract, data, &runtime.Config{
		ChainConfig: params.MergedTestChainConfig,
		State:       e.state, Origin: from, Value: value, Time: e.time, GasLimit: e.gas,
	})
	if reason, unpackErr := abi.UnpackRevert(out); err != nil && unpackErr == nil {
		err = errors.New(reason)
	}
	return out, err
}

func (e *evm) send(from party, value uint64, data []byte) error {
	_, err := e.call(from.address, number(value), data)
	return err
}

func (e *evm) must(from party, value uint64, data []byte) {
	e.t.Helper()
	if err := e.send(from, value, data); err != nil {
		e.t.Fatalf("call reverted: %v", err)
	}
}

func (e *evm) open(salt byte, deposit uint64) chain.Channel {
	e.t.Helper()
	c := chain.Channel{Payer: payer.address, Payee: payee.address, Salt: [32]byte{salt}}
	e.must(payer, deposit, binding.PackOpen(c.Payee, c.Salt, number(2*startTime)))
	return c
}

func (e *evm) record(c chain.Channel) contract.ChannelsOutput {
	out, err := e.call(common.Address{}, nil, binding.PackChannels(c.ID()))
	record, unpackErr := binding.UnpackChannels(out)
	if err != nil || unpackErr != nil {
		e.t.Fatalf("read a channel: %v, %v", err, unpackErr)
	}
	return record
}

func (e *evm) balance(account common.Address) uint64 { return e.state.GetBalance(account).Uint64() }

func (e *evm) credit(account common.Address) uint64 {
	out, err := e.call(common.Address{}, nil, binding.PackCredit(account))
	if err != nil {
		e.t.Fatalf("read credit: %v", err)
	}
	return new(big.Int).SetBytes(out).Uint64()
}

// wealth is what an account has, or can withdraw.
func (e *evm) wealth(p party) uint64 { return e.balance(p.address) + e.credit(p.address) }

func number(n uint64) *big.Int { return new(big.Int).SetUint64(n) }

var key = chain.Key{0x4b}

func sign(t tester, d chain.Domain, signer party, c chain.Channel, amount uint64) chain.Voucher {
	v, err := d.Sign(signer.key, c.ID(), chain.NewWei(amount), key.Hash())
	if err != nil {
		t.Fatalf("%v", err)
	}
	return v
}

func claim(c chain.Channel, v chain.Voucher, k chain.Key) []byte {
	s := v.Signature
	return binding.PackClaim(c.Payer, c.Salt, v.Amount.Big(), k, s[64], [32]byte(s[:32]), [32]byte(s[32:64]))
}

func closing(c chain.Channel, v chain.Voucher, k chain.Key) []byte {
	s := v.Signature
	return binding.PackClose(c.Payer, c.Salt, v.Amount.Big(), k, s[64], [32]byte(s[:32]), [32]byte(s[32:64]))
}

// Recipients that do not simply take their ether.
var (
	refuses    = program.New().Push(0).Push(0).Op(vm.REVERT).Bytes()
	burnsGas   = []byte{byte(vm.INVALID)}
	returnBomb = program.New().Return(0, 80_000).Bytes()
)

// callsBack returns a recipient that makes the given call whenever it is paid.
func callsBack(data []byte) []byte {
	return program.New().Mstore(data, 0).Call(nil, domain.Contract, 0, 0, len(data), 0, 0).Bytes()
}
