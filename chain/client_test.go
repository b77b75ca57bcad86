package chain_test

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/params"
)

func TestDialNamesAWrongChainOrContract(t *testing.T) {
	r := newRig(t, 0, 1)
	dial := func(d chain.Domain) error {
		_, err := chain.Dial(r.ctx, chain.Config{RPC: r.proxy.url, Domain: d})
		return err
	}
	wantError(t, dial(chain.Domain{ChainID: 1, Contract: r.dev.Domain().Contract}), chain.ErrWrongChain, "chain id 1337, not 1")
	wantError(t, dial(chain.Domain{Contract: bystander}), chain.ErrWrongContract, "no contract at "+bystander.String())
	wantError(t, dial(chain.Domain{Contract: params.BeaconRootsAddress}), chain.ErrWrongContract, "not this version")
}

func TestKeyIsFoundThroughCappedLogRanges(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	r.proxy.on("eth_getLogs", func(request rpcRequest) rpcAnswer {
		var filter struct{ FromBlock, ToBlock hexutil.Uint64 }
		if json.Unmarshal(request.Params[0], &filter) != nil || filter.ToBlock-filter.FromBlock >= 3 {
			return refusalOf("block range is too wide")
		}
		return r.proxy.forward(request)
	})
	if _, found, err := r.client.PublishedKey(r.ctx, r.channel.ID(), claimedKey.Hash(), 0); found || err != nil {
		t.Fatalf("before the claim: found is %v, %v", found, err)
	}
	noError(t, r.claim())
	claimedAt, err := r.client.BlockNumber(r.ctx)
	noError(t, err)
	noError(t, errors.Join(r.dev.Mine(), r.dev.Mine()))
	for from := range claimedAt + 5 { // so that the claim falls on every edge of a range
		key, found, err := r.client.PublishedKey(r.ctx, r.channel.ID(), claimedKey.Hash(), from)
		if err != nil || found != (from <= claimedAt) || found != (key == claimedKey) {
			t.Errorf("from block %d: %x, %v, %v", from, key, found, err)
		}
	}

	r.proxy.on("eth_getLogs", func(rpcRequest) rpcAnswer { return resultOf([]map[string]string{{"data": "0x01"}}) })
	if _, found, _ := r.client.PublishedKey(r.ctx, r.channel.ID(), claimedKey.Hash(), 0); found {
		t.Error("a false key was believed")
	}
	r.proxy.on("eth_getLogs", func(rpcRequest) rpcAnswer { return refusalOf("logs are for paying customers") })
	_, _, err = r.client.PublishedKey(r.ctx, r.channel.ID(), claimedKey.Hash(), 0)
	wantError(t, err, nil, "paying customers")
}

func TestCallsGetThroughRateLimitsAndLostAnswers(t *testing.T) {
	r := newRig(t, 0, 1)
	var requests atomic.Int32
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		switch requests.Add(1) % 4 {
		case 0:
			return rpcAnswer{status: http.StatusTooManyRequests}
		case 1:
			r.proxy.forward(request)
			return rpcAnswer{status: http.StatusBadGateway}
		case 2:
			return refusalOf("Rate limit reached")
		}
		return r.proxy.forward(request)
	})
	noError(t, errors.Join(r.open(), r.topUp()))
	r.wantFunding(chain.Open, 150, 0)
}

func TestStoredCallOutlastsAnOutageThatFailsAReader(t *testing.T) {
	r := newRig(t, 0, 1)
	r.client.SetPatience(0)
	r.abandon(gift(r.payer, 1))
	failed := make(chan rpcRequest, 1000)
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		failed <- request
		return rpcAnswer{status: http.StatusServiceUnavailable}
	})
	_, err := r.client.Funding(r.ctx, r.channel.ID())
	wantError(t, err, nil, "HTTP 503")

	ctx, giveUp := context.WithCancel(r.ctx)
	defer giveUp()
	impatient := inBackground(func() error { return r.payer.Flush(ctx) })
	for range 10 {
		r.next(failed)
	}
	patient := inBackground(func() error { return gift(r.payer, 1)(r.ctx) })
	giveUp()
	wantError(t, <-impatient, context.Canceled, "HTTP 503")
	for range 10 {
		r.next(failed)
	}
	r.proxy.mend()
	noError(t, <-patient)
	r.wantBalance(bystander, 1)
}

func TestEndpointThatFallsBehindDoesNotUndoWhatWasSeen(t *testing.T) {
	r := newRig(t, 0, 1)
	stale, err := r.client.BlockNumber(r.ctx)
	noError(t, errors.Join(err, r.open()))
	r.client.SetPatience(0)
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		for i, param := range request.Params {
			var block hexutil.Uint64
			if strings.Contains(string(param), "latest") {
				request.Params[i] = toJSON(hexutil.Uint64(stale))
			} else if json.Unmarshal(param, &block) == nil && uint64(block) > stale {
				return refusalOf("header not found")
			}
		}
		return r.proxy.forward(request)
	})
	_, err = r.client.Funding(r.ctx, r.channel.ID())
	wantError(t, err, nil, "header not found") // and never "absent"
	r.proxy.mend()
	r.wantFunding(chain.Open, 100, 0)
}

func TestNonsenseFromTheEndpointIsAnError(t *testing.T) {
	r := newRig(t, 0, 1)
	r.client.SetPatience(0)
	for method, answers := range map[string][]string{
		"eth_getBlockByNumber": {`null`, `{}`, `7`, `{"number":"zero"}`},
		"eth_call":             {`"0x01"`, `[]`, `"0x` + strings.Repeat("ff", 128) + `"`},
	} {
		for _, answer := range answers {
			r.proxy.on(method, func(rpcRequest) rpcAnswer { return rpcAnswer{Result: []byte(answer)} })
			if f, err := r.client.Funding(r.ctx, r.channel.ID()); err == nil {
				t.Errorf("%s answered %.20s, and the channel read as %+v", method, answer, f)
			}
		}
	}
}
