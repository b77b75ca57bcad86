package chain_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"math/big"
	"sync"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/faulty"
	"github.com/ethereum/go-ethereum/core/types"
)

// through points the rig's client and wallets at endpoints with the given faults.
func (r *rig) through(faults ...faulty.Faults) (endpoints []*faulty.Endpoint) {
	var urls []string
	for _, f := range faults {
		e := faulty.Start(r.t, r.dev.URL(), 1, f)
		endpoints, urls = append(endpoints, e), append(urls, e.URL)
	}
	client, err := chain.DialAny(r.ctx, chain.Config{Domain: r.dev.Domain()}, urls)
	noError(r.t, err)
	r.t.Cleanup(client.Close)
	r.client = client
	for _, w := range []*wallet{&r.payer, &r.payee} {
		w.Sender = chain.NewSender(client, w.key, w.journal, nil)
	}
	return endpoints
}

func (r *rig) close() error { return r.payee.Close(r.ctx, r.channel, r.voucher(30), claimedKey) }

func (r *rig) until(what string, happened func() bool) {
	r.t.Helper()
	for !happened() {
		if time.Sleep(20 * time.Millisecond); r.ctx.Err() != nil {
			r.t.Fatalf("waited in vain for %s", what)
		}
	}
}

func TestCallsTurnToTheNextEndpointAndReturn(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0, 1)
	own := r.through(faulty.Faults{Down: true}, faulty.Faults{})[0]
	noError(t, r.open())
	wantError(t, r.client.Health().PassedOver, chain.ErrEndpoint, own.URL)
	own.Set(faulty.Faults{})
	r.until("the return", func() bool {
		r.wantFunding(chain.Open, 100, 0)
		return r.client.Health().PassedOver == nil
	})
}

func TestEndpointThatStopsIsLeftForOneThatGoesOn(t *testing.T) {
	t.Parallel()
	r := newRig(t, 0, 1)
	head, err := r.client.BlockNumber(r.ctx)
	noError(t, err)
	r.through(faulty.Faults{Frozen: head}, faulty.Faults{})
	noError(t, errors.Join(r.open(), r.close()))
	r.wantFunding(chain.Closed, 100, 30)
}

func TestFallbackOnAnotherChainIsNeverUsed(t *testing.T) {
	r := newRig(t, 0, 1)
	own := faulty.Start(t, r.dev.URL(), 1, faulty.Faults{})
	client, err := chain.DialAny(r.ctx, chain.Config{Domain: r.dev.Domain()}, []string{own.URL, r.proxy.url})
	noError(t, err)
	defer client.Close()
	client.SetPatience(0)
	r.proxy.on("eth_chainId", func(rpcRequest) rpcAnswer { return resultOf("0x1") })
	own.Set(faulty.Faults{Down: true})
	_, err = client.Balance(r.ctx, bystander)
	wantError(t, err, chain.ErrEndpoint, own.URL)
}

func TestPatientCallOutlastsAnyWordsAndSaysWhy(t *testing.T) {
	r := newRig(t, 0, 1)
	r.client.SetPatience(0)
	r.proxy.set(func(rpcRequest) rpcAnswer { return refusalOf("a wording that nobody foresaw") })
	var told error
	_, err := r.client.Balance(chain.Patiently(r.ctx, func(why error) { told = why; r.proxy.mend() }), bystander)
	noError(t, err)
	wantError(t, told, chain.ErrEndpoint, "nobody foresaw")
}

func TestClaimCostIsWhatACloseCostsWhateverTheAdvice(t *testing.T) {
	for name, faults := range map[string]faulty.Faults{
		"no advice":                    {Advice: faulty.NoAdvice},
		"absurd advice":                {Advice: "0x5af3107a4000"},
		"advice that the pool refuses": {Advice: "0x0", LeastTip: 5000},
		"padded estimates":             {DataGas: 250_000},
		"a data fee":                   {DataFee: 7e6},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, 0, 1)
			r.through(faults)
			m := r.metered(&r.payee)
			noError(t, r.open())
			quoted, err := r.client.ClaimCost(r.ctx)
			noError(t, errors.Join(err, r.close()))
			if paid := chain.NewWei(m.total()); quoted.Less(paid) || paid.Mul(11).Less(quoted.Mul(10)) {
				t.Errorf("a close was quoted at %s and cost %s", quoted, paid)
			}
		})
	}
}

func TestDataBilledAsGasIsEstimatedWithoutTheKey(t *testing.T) {
	r := newRig(t, 0, 1)
	rollup := faulty.Start(t, r.dev.URL(), 1, faulty.Faults{DataGas: 250_000, Arbitrum: true})
	r.proxy.upstream = rollup.URL
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		if request.Method != sendRaw && bytes.Contains(toJSON(request), hex.AppendEncode(nil, claimedKey[:])) {
			t.Errorf("the endpoint saw the key in %s", request.Method)
		}
		return r.proxy.forward(request)
	})
	noError(t, errors.Join(r.open(), r.close()))
	if _, calls := rollup.Calls(); calls[sendRaw] != 2 {
		t.Errorf("two calls took %d broadcasts", calls[sendRaw])
	}
	if cost, err := r.client.ClaimCost(r.ctx); err != nil || cost.Less(chain.NewWei(8*303_000)) || chain.NewWei(8*320_000).Less(cost) {
		t.Errorf("a close of 303,500 gas at 8 wei is quoted at %s, %v", cost, err)
	}
	if family, err := r.client.Family(r.ctx); err != nil || family != chain.Arbitrum {
		t.Errorf("the chain is taken for %s, %v", family, err)
	}
}

func TestGasLimitRisesWhenOnlyThePoolKnowsBetter(t *testing.T) {
	r := newRig(t, 0, 1)
	e := r.through(faulty.Faults{})[0]
	noError(t, r.open())
	e.Set(faulty.Faults{DataGas: 900_000})
	noError(t, r.close())
}

func TestBalanceThatIsSaidToBeEnoughIsEnough(t *testing.T) {
	for _, faults := range []faulty.Faults{{}, {DataFee: 7e6}, {DataGas: 250_000}} {
		r := newRig(t, 0, 1)
		r.through(faults)
		funds, err := r.client.ClaimFunds(r.ctx)
		noError(t, err)
		r.payee = r.wallet(funds.Big().Uint64() - 1)
		r.channel.Payee = r.payee.Address()
		noError(t, r.open())
		wantError(t, r.close(), chain.ErrNoGas, "")
		noError(t, errors.Join(r.dev.Fund(r.ctx, r.payee.Address(), chain.NewWei(1)), r.close()))
	}
}

func TestCallThatNoPoolTakesIsCancelledForTheNext(t *testing.T) {
	r := newRig(t, 0, 1)
	r.payer.SetGrace(0)
	r.proxy.on(sendRaw, func(request rpcRequest) rpcAnswer {
		if *request.transaction().To() == bystander {
			return refusalOf("not to that address")
		}
		return r.proxy.forward(request)
	})
	wantError(t, gift(r.payer, 1)(r.ctx), chain.ErrCancelled, "nonce 0")
	noError(t, r.open())
	r.wantBalance(bystander, 0)
}

func TestPoolThatRefusesEverythingForAWhileCancelsNothing(t *testing.T) {
	r := newRig(t, 0, 1)
	r.payer.SetGrace(0)
	var mending sync.Once
	r.proxy.on(sendRaw, func(request rpcRequest) rpcAnswer {
		if *request.transaction().To() == r.payer.Address() {
			mending.Do(r.proxy.mend)
		}
		return refusalOf("closed for the night")
	})
	var told error
	noError(t, gift(r.payer, 1)(chain.Patiently(r.ctx, func(why error) { told = why })))
	wantError(t, told, nil, "closed for the night")
	r.wantBalance(bystander, 1)
	noError(t, r.payer.Trouble())
}

func TestStoredCallThatTheWalletCanNoLongerPayDoesNotJamIt(t *testing.T) {
	r := newRig(t, 0, 1)
	r.abandon(gift(r.payer, 1))
	r.abandon(gift(r.payer, walletBalance*0.9))
	r.payer.SetGrace(0)
	r.submit(r.payer, &types.LegacyTx{To: &r.channel.Payee, Value: big.NewInt(walletBalance / 2), Gas: 21_000, GasPrice: big.NewInt(100)})
	noError(t, r.open())
	r.wantBalance(bystander, 0)
}

func TestCallsUndoneFromBelowTheDepthAreSentAgainOnce(t *testing.T) {
	r := newRig(t, 0, 1)
	payer := r.metered(&r.payer)
	noError(t, errors.Join(r.open(), r.topUp(), r.close(), r.dev.Reorganise(2)))
	r.wantFunding(chain.Open, 100, 0)
	for _, w := range []wallet{r.payer, r.payee} {
		for _, want := range []bool{true, false} {
			if repaired, err := w.Repair(r.ctx); err != nil || repaired != want {
				t.Fatalf("repaired is %t, %v", repaired, err)
			}
		}
	}
	r.wantFunding(chain.Closed, 150, 30)
	r.wantBalance(r.payer.Address(), walletBalance-30-payer.total())
}

func TestChainThatMinesOnDemandIsTold(t *testing.T) {
	t.Parallel()
	for blockTime, limit := range map[time.Duration]time.Duration{0: 200 * time.Millisecond, 20 * time.Millisecond: 8 * time.Second} {
		r := newRig(t, blockTime, 1)
		if grows, err := r.client.Grows(context.Background(), limit); err != nil || grows != (blockTime > 0) {
			t.Errorf("with blocks every %s, grows is %t, %v", blockTime, grows, err)
		}
	}
}

func TestEtherThatOnlyALaggingNodeLacksIsFound(t *testing.T) {
	r := newRig(t, 0, 1)
	head, err := r.client.BlockNumber(r.ctx)
	noError(t, err)
	r.through(faulty.Faults{Frozen: head}, faulty.Faults{})
	noError(t, gift(r.wallet(walletBalance), 1)(r.ctx))
}

func TestTroubleEndsWhenAnotherProcessHasSeenTheCallThrough(t *testing.T) {
	r := newRig(t, 0, 1)
	r.payer.SetGrace(0)
	r.proxy.on(sendRaw, func(rpcRequest) rpcAnswer { return refusalOf("not here") })
	ctx, giveUp := context.WithCancel(r.ctx)
	wantError(t, gift(r.payer, 1)(chain.Patiently(ctx, func(error) { giveUp() })), context.Canceled, "")
	wantError(t, r.payer.Trouble(), nil, "not here")
	r.proxy.mend()
	noError(t, errors.Join(r.reopen(r.payer).Flush(r.ctx), r.payer.Trouble()))
}
