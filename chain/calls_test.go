package chain_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"math/big"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/program"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/holiman/uint256"
)

// gasOf makes a call, and returns the gas that it used and what that cost.
func (r *rig) gasOf(call func() error) (gas, fee uint64) {
	r.t.Helper()
	noError(r.t, <-r.pooled(call))
	var receipts []struct{ GasUsed, EffectiveGasPrice hexutil.Uint64 }
	answer := r.proxy.forward(rpcRequest{Method: "eth_getBlockReceipts", Params: []json.RawMessage{toJSON("latest")}})
	noError(r.t, json.Unmarshal(answer.Result, &receipts))
	return uint64(receipts[0].GasUsed), uint64(receipts[0].GasUsed * receipts[0].EffectiveGasPrice)
}

// Gas is a count, the same on every machine, so its target can be a test.
func TestOpenAndCloseStayWithinTheGasTarget(t *testing.T) {
	r := newRig(t, 0, 1)
	quoted, err := r.client.ClaimCost(r.ctx)
	noError(t, err)
	const deposit, amount = 1e14, 123_456_789_012
	opening, openFee := r.gasOf(func() error { return r.payer.Open(r.ctx, r.channel, chain.NewWei(deposit), r.expiry) })
	closing, closeFee := r.gasOf(func() error { return r.payee.Close(r.ctx, r.channel, r.voucher(amount), claimedKey) })
	t.Logf("gas: open %d, close %d", opening, closing)
	if opening+closing > 110_000 {
		t.Errorf("open and close take %d gas", opening+closing)
	}
	if paid := chain.NewWei(closeFee); quoted.Less(paid) || paid.Mul(11).Less(quoted.Mul(10)) {
		t.Errorf("a close was quoted at %s and cost %s", quoted, paid)
	}
	r.wantFunding(chain.Closed, deposit, amount)
	r.wantBalance(r.payer.Address(), walletBalance-amount-openFee)
	r.wantBalance(r.payee.Address(), walletBalance+amount-closeFee)
	r.wantBalance(r.dev.Domain().Contract, 0)
}

func TestChannelIsToppedUpExtendedClaimedAndRefunded(t *testing.T) {
	r := newRig(t, 0, 1)
	r.wantFunding(chain.Absent, 0, 0)
	noError(t, r.open())
	later := r.expiry.Add(time.Hour)
	refund := func() error { return r.payer.Refund(r.ctx, r.channel) }

	topUpGas, _ := r.gasOf(r.topUp)
	extendGas, _ := r.gasOf(func() error { return r.payer.Extend(r.ctx, r.channel, later) })
	if f, err := r.client.Funding(r.ctx, r.channel.ID()); err != nil || !f.Expiry.Equal(later) {
		t.Fatalf("expiry is %s, %v; want %s", f.Expiry, err, later)
	}
	noError(t, r.dev.AdvanceTime(24*time.Hour))
	wantError(t, refund(), chain.ErrReverted, "has not expired")
	noError(t, r.dev.AdvanceTime(time.Hour))
	claimGas, _ := r.gasOf(r.claim) // good after expiry, until the refund
	refundGas, _ := r.gasOf(refund)
	r.wantFunding(chain.Closed, 150, 30)
	r.wantBalance(r.dev.Domain().Contract, 0)
	t.Logf("gas: top up %d, extend %d, claim %d, refund %d", topUpGas, extendGas, claimGas, refundGas)
}

func TestDeployedContractIsUsable(t *testing.T) {
	r := newRig(t, 0, 1)
	bare, err := chain.Dial(r.ctx, chain.Config{RPC: r.proxy.url})
	noError(t, err)
	defer bare.Close()
	deployer, domain := chain.NewSender(bare, r.payer.key, r.payer.journal, nil), bare.Domain()
	wantError(t, deployer.Open(r.ctx, r.channel, chain.NewWei(1), r.expiry), chain.ErrWrongContract, "none is configured")
	deployGas, _ := r.gasOf(func() (err error) {
		domain.Contract, err = deployer.Deploy(r.ctx)
		return err
	})

	r.client, err = chain.Dial(r.ctx, chain.Config{RPC: r.proxy.url, Domain: domain})
	noError(t, err)
	defer r.client.Close()
	r.payer, r.payee = r.wallet(walletBalance), r.wallet(walletBalance)
	r.channel = chain.NewChannel(r.payer.Address(), r.payee.Address())
	noError(t, r.open())
	r.wantBalance(domain.Contract, 100)
	releaseGas, _ := r.gasOf(func() error { return r.payee.Release(r.ctx, r.channel) })
	r.wantFunding(chain.Closed, 100, 0)
	t.Logf("gas: deploy %d, release %d", deployGas, releaseGas)
}

func TestDoomedCallsCostNothingAndShowNoKey(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	noError(t, r.payee.Claim(r.ctx, r.channel, r.voucher(0), claimedKey))
	noError(t, r.claim())
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		if request.Method == sendRaw || bytes.Contains(toJSON(request), []byte(hex.EncodeToString(claimedKey[:]))) {
			t.Errorf("the endpoint saw %s", toJSON(request))
		}
		return r.proxy.forward(request)
	})
	forged, absent := r.voucher(50), chain.NewChannel(r.channel.Payer, r.channel.Payee)
	forged.Amount = chain.NewWei(60)
	for _, c := range []struct {
		err    error
		reason string
	}{
		{r.open(), "channel id is already used"},
		{r.payer.Open(r.ctx, absent, chain.NewWei(1), time.Time{}), "expiry has passed"},
		{r.payer.Extend(r.ctx, r.channel, r.expiry.Add(-time.Hour)), "expiry can only move later"},
		{r.payee.Claim(r.ctx, r.channel, r.voucher(101), claimedKey), "voucher exceeds the deposit"},
		{r.payee.Close(r.ctx, r.channel, r.voucher(29), claimedKey), "voucher is below an earlier claim"},
		{r.payee.Claim(r.ctx, r.channel, forged, claimedKey), "wrong signature or key"},
		{r.payee.Claim(r.ctx, r.channel, r.voucher(50), chain.Key{}), "wrong signature or key"},
		{r.payee.Claim(r.ctx, absent, r.voucher(50), claimedKey), "channel is not open"},
		{r.payee.Release(r.ctx, absent), "channel is not open"},
	} {
		wantError(t, c.err, chain.ErrReverted, c.reason)
	}
	wantError(t, r.payee.Open(r.ctx, absent, chain.NewWei(1), r.expiry), nil, "only "+absent.Payer.String())
	wantError(t, r.payer.Transfer(r.ctx, common.Address{}, chain.NewWei(1)), nil, "zero address")
}

func TestLoserOfTheRaceBetweenClaimAndRefundLearnsWhy(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	noError(t, r.dev.AdvanceTime(25*time.Hour))
	r.abandon(func(ctx context.Context) error { return r.payee.Claim(ctx, r.channel, r.voucher(30), claimedKey) })
	noError(t, r.payer.Refund(r.ctx, r.channel))
	wantError(t, r.claim(), chain.ErrReverted, "channel is not open (transaction 0x")
	r.wantFunding(chain.Closed, 100, 0)
}

func TestCloseSucceedsWhenBothPartiesBurnTheirGas(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	burner := r.deployCode(byte(vm.INVALID))
	r.delegate(r.payer, burner)
	r.delegate(r.payee, burner)
	gas, _ := r.gasOf(func() error { return r.payee.Close(r.ctx, r.channel, r.voucher(30), claimedKey) })
	t.Logf("gas: the dearest close %d", gas)
	if credit, err := r.client.Credit(r.ctx, r.payer.Address()); err != nil || credit != chain.NewWei(70) {
		t.Errorf("the payer's credit is %s, %v", credit, err)
	}
	noError(t, r.payee.Withdraw(r.ctx, bystander))
	r.wantBalance(bystander, 30)
}

// deployCode deploys a contract of one instruction.
func (r *rig) deployCode(op byte) common.Address {
	w := r.wallet(walletBalance)
	r.submit(w, &types.LegacyTx{Gas: 100_000, GasPrice: big.NewInt(100), Data: program.New().ReturnData([]byte{op}).Bytes()})
	return crypto.CreateAddress(w.Address(), 0)
}

// delegate makes w's account run the code at another address, by EIP-7702.
func (r *rig) delegate(w wallet, code common.Address) {
	var nonce hexutil.Uint64
	answer := r.proxy.forward(rpcRequest{Method: "eth_getTransactionCount", Params: []json.RawMessage{toJSON(w.Address()), toJSON("latest")}})
	noError(r.t, json.Unmarshal(answer.Result, &nonce))
	authority, err := types.SignSetCode(w.key, types.SetCodeAuthorization{Address: code, Nonce: uint64(nonce)})
	noError(r.t, err)
	r.submit(r.wallet(walletBalance), &types.SetCodeTx{
		Gas: 100_000, GasTipCap: uint256.NewInt(1), GasFeeCap: uint256.NewInt(100),
		AuthList: []types.SetCodeAuthorization{authority},
	})
}

// submit sends a transaction as some other wallet software would.
func (r *rig) submit(w wallet, data types.TxData) {
	r.t.Helper()
	tx, err := types.SignNewTx(w.key, types.LatestSignerForChainID(new(big.Int).SetUint64(r.dev.Domain().ChainID)), data)
	noError(r.t, err)
	raw, err := tx.MarshalBinary()
	noError(r.t, err)
	if answer := r.proxy.forward(rpcRequest{Method: sendRaw, Params: []json.RawMessage{toJSON(hexutil.Bytes(raw))}}); answer.Error != nil {
		r.t.Fatalf("%s", answer.Error)
	}
}
