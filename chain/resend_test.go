package chain_test

import (
	"encoding/json"
	"errors"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/airtnt/airtnt/chain"
)

func TestDroppedTransactionIsSentAgainUnchanged(t *testing.T) {
	r := newRig(t, 0, 1)
	swallowed := r.proxy.swallow()
	done := inBackground(r.open)
	first, second := r.next(swallowed).transaction(), r.next(swallowed).transaction()
	if first.Hash() != second.Hash() {
		t.Error("the fee rose though no block had passed the transaction over")
	}
	r.proxy.mend()
	noError(t, <-done)
	r.wantFunding(chain.Open, 100, 0)
}

func TestOriginalMinedAfterItsReplacementCountsOnce(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	swallowed := r.proxy.swallow()
	done := inBackground(r.topUp)
	original := r.next(swallowed)
	noError(t, errors.Join(r.dev.Mine(), r.dev.Mine(), r.dev.Mine()))
	replacement := original.transaction()
	for replacement.Hash() == original.transaction().Hash() {
		replacement = r.next(swallowed).transaction()
	}
	if !slices.Contains(r.payer.Stored(), replacement.Hash()) {
		t.Error("the replacement was broadcast and not stored")
	}
	r.proxy.forward(original)
	noError(t, <-done)
	r.wantFunding(chain.Open, 150, 0)
}

// spike makes the base fee leap a hundredfold as the first transaction arrives,
// and keeps out of the chain every transaction that bids less.
func (r *rig) spike() {
	const fee = 700
	var spiked atomic.Bool
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		switch {
		case request.Method == sendRaw && request.transaction().GasFeeCap().Uint64() < fee:
			spiked.Store(true)
			return resultOf(request.transaction().Hash())
		case request.Method == "eth_getBlockByNumber" && spiked.Load():
			return withBaseFee(r.proxy.forward(request), fee)
		}
		return r.proxy.forward(request)
	})
}

func TestHundredfoldFeeSpikeIsMetInOneStep(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	r.spike()
	noError(t, r.claim()) // with no block meanwhile, so with no raise for being overdue
	r.wantFunding(chain.Open, 100, 30)
}

func TestSpikeBeyondTheWalletIsNamedAndTheCallKept(t *testing.T) {
	r := newRig(t, 0, 1)
	poor := r.wallet(1e6)
	r.spike()
	wantError(t, gift(poor, 1)(r.ctx), chain.ErrNoGas, poor.Address().String())
	noError(t, r.dev.Fund(r.ctx, poor.Address(), chain.NewWei(20e6))) // short of the best bid, but enough
	noError(t, poor.Flush(r.ctx))
	r.wantBalance(bystander, 1)
}

func TestAbsurdTipIsNotPaid(t *testing.T) {
	r := newRig(t, 0, 1)
	rich := r.wallet(10e18)
	r.proxy.on("eth_maxPriorityFeePerGas", func(rpcRequest) rpcAnswer { return resultOf("0x5af3107a4000") })
	noError(t, gift(rich, 0)(r.ctx))
	r.wantBalance(rich.Address(), 10e18-21_000*(2+7)) // twice what blocks have taken

	r.proxy.set(func(request rpcRequest) rpcAnswer {
		switch request.Method {
		case "eth_maxPriorityFeePerGas":
			return resultOf("0x5af3107a4000")
		case "eth_feeHistory":
			return refusalOf("no such method")
		}
		return r.proxy.forward(request)
	})
	noError(t, r.reopen(rich).Transfer(r.ctx, bystander, chain.Wei{}))
	r.wantBalance(rich.Address(), 10e18-21_000*(2+7)-21_000*(100e9+7))
}

func TestReorganisedCallsAreSentAgainAndNotBelievedEarly(t *testing.T) {
	r := newRig(t, byHand, 3)
	before := chain.Funding{}
	for _, step := range []struct {
		call             func() error
		deposit, claimed uint64
	}{{r.open, 100, 0}, {r.topUp, 150, 0}, {r.claim, 150, 30}} {
		done := r.pooled(step.call)
		noError(t, errors.Join(r.dev.Mine(), r.dev.Mine()))
		latest, err := r.client.LatestFunding(r.ctx, r.channel.ID())
		noError(t, err)
		if believed, err := r.client.Funding(r.ctx, r.channel.ID()); err != nil || believed != before || latest == before {
			t.Fatalf("at depth 2 the channel is %+v, and at the head %+v, %v", believed, latest, err)
		}
		r.awaitPolls(done)
		noError(t, r.dev.Reorganise(2))
		noError(t, r.mineUntil(done))
		r.wantFunding(chain.Open, step.deposit, step.claimed)
		before = latest
	}
}

// awaitPolls waits until a sender has had a whole look at the chain, and
// demands that its call has not returned.
func (r *rig) awaitPolls(done <-chan error) {
	r.t.Helper()
	polls := make(chan rpcRequest, 100)
	r.proxy.on("eth_getBlockByNumber", func(request rpcRequest) rpcAnswer {
		if string(request.Params[0]) == `"latest"` {
			polls <- request
		}
		return r.proxy.forward(request)
	})
	defer r.proxy.mend()
	for range 2 {
		select {
		case <-polls:
		case err := <-done:
			r.t.Fatalf("the call returned before it was confirmed: %v", err)
		}
	}
}

func TestReceiptFromAnotherForkIsNotBelieved(t *testing.T) {
	r := newRig(t, 0, 1)
	var asked atomic.Int32
	r.proxy.on("eth_getTransactionReceipt", func(request rpcRequest) rpcAnswer {
		answer := r.proxy.forward(request)
		var receipt map[string]json.RawMessage
		if asked.Add(1) > 1 || json.Unmarshal(answer.Result, &receipt) != nil || receipt == nil {
			return answer
		}
		receipt["blockHash"], receipt["status"] = receipt["transactionHash"], toJSON("0x0")
		return resultOf(receipt)
	})
	noError(t, r.open())
}
