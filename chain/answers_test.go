package chain_test

import (
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/faulty"
)

func TestNoAnswerToAReadEndsAPatientCall(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	r.client.SetPatience(0)
	for _, c := range []struct {
		method string
		answer rpcAnswer
	}{
		{"eth_getBlockByNumber", refusalOf("the block was reverted")},
		{"eth_call", refusalOf("execution reverted")},
		{"eth_call", resultOf("0x01")},
	} {
		r.proxy.on(c.method, func(rpcRequest) rpcAnswer { return c.answer })
		var told error
		funding, err := r.client.Funding(chain.Patiently(r.ctx, func(why error) { told = why; r.proxy.mend() }), r.channel.ID())
		if err != nil || funding.Status != chain.Open {
			t.Errorf("%s: got %v, %v", c.method, funding.Status, err)
			continue
		}
		wantError(t, told, chain.ErrEndpoint, c.method)
	}
}

func TestOnlyWhatRunsCodeCanRevert(t *testing.T) {
	r := newRig(t, 0, 1)
	r.proxy.on("eth_maxPriorityFeePerGas", func(rpcRequest) rpcAnswer { return refusalOf("the block was reverted") })
	noError(t, r.open())
}

func TestFallbackThatLacksTheContractIsNeverBelieved(t *testing.T) {
	r := newRig(t, 0, 1)
	noError(t, r.open())
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		if request.Method == "eth_getCode" || request.Method == "eth_call" {
			return resultOf("0x")
		}
		return r.proxy.forward(request)
	})
	own := faulty.Start(t, r.dev.URL(), 1, faulty.Faults{})
	client, err := chain.DialAny(r.ctx, chain.Config{Domain: r.dev.Domain()}, []string{own.URL, r.proxy.url})
	noError(t, err)
	defer client.Close()
	client.SetPatience(0)
	own.Set(faulty.Faults{Down: true})
	_, err = client.Funding(r.ctx, r.channel.ID())
	wantError(t, err, chain.ErrEndpoint, own.URL)
}
