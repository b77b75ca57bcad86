package ledger

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node"
)

type call struct {
	Version string            `json:"jsonrpc"`
	ID      json.RawMessage   `json:"id"`
	Method  string            `json:"method"`
	Params  []json.RawMessage `json:"params,omitempty"`
}

// proxy returns the URL of an endpoint that passes each call on, perhaps
// changed, unless meddle has answered it.
func (r *rig) proxy(meddle func(http.ResponseWriter, *call) (answered bool)) string {
	upstream, err := url.Parse(r.chain.URL())
	Check(r.t, err)
	forward := &httputil.ReverseProxy{
		Rewrite:      func(p *httputil.ProxyRequest) { p.SetURL(upstream) },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) },
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		var c call
		if json.NewDecoder(request.Body).Decode(&c) != nil || meddle(w, &c) {
			return
		}
		body, _ := json.Marshal(c) // it has just been JSON
		request.Body, request.ContentLength = io.NopCloser(bytes.NewReader(body)), int64(len(body))
		forward.ServeHTTP(w, request)
	}))
	r.t.Cleanup(server.Close)
	return server.URL
}

// oneInThree has no period, with which a caller's loop could fall into step.
func oneInThree() func() bool {
	var calls atomic.Uint64
	return func() bool { return rand.New(rand.NewPCG(1, calls.Add(1))).IntN(3) == 0 }
}

func TestJobOutlastsRateLimits(t *testing.T) {
	r := newRig(t, 0)
	unlucky := oneInThree()
	requester, executor := r.pair(settings{"rpc": r.proxy(func(w http.ResponseWriter, _ *call) bool {
		limited := unlucky()
		if limited {
			w.WriteHeader(http.StatusTooManyRequests)
		}
		return limited
	})})
	r.run(requester, life(80), nil)
	r.settle(requester)
	r.balanced(requester, executor, 80)
}

// A hosted endpoint is many nodes behind one name. Here a call in three meets
// one that lacks the newest block.
func TestJobOutlastsAnEndpointThatLags(t *testing.T) {
	r := newRig(t, 0)
	unlucky := oneInThree()
	requester, executor := r.pair(settings{"rpc": r.proxy(func(w http.ResponseWriter, c *call) bool {
		head, err := r.client.BlockNumber(t.Context())
		if err != nil || !unlucky() {
			return false
		}
		answer := ""
		for i, param := range c.Params {
			switch string(param) {
			case `"latest"`, `"pending"`:
				c.Params[i] = fmt.Appendf(nil, "%q", hexutil.Uint64(head-1))
			case fmt.Sprintf("%q", hexutil.Uint64(head)):
				answer = `"error": {"code": -32000, "message": "header not found"}`
			}
		}
		if c.Method == "eth_getTransactionReceipt" || c.Method == "eth_getBlockByNumber" && answer != "" {
			answer = `"result": null`
		}
		if answer != "" {
			fmt.Fprintf(w, `{"jsonrpc": "2.0", "id": %s, %s}`, c.ID, answer)
		}
		return answer != ""
	})})
	r.run(requester, life(80), nil)
	r.settle(requester)
	r.balanced(requester, executor, 80)
}

// outage returns an endpoint that drops each connection while down is true.
func (r *rig) outage() (url string, down *atomic.Bool) {
	down = new(atomic.Bool)
	return r.proxy(func(http.ResponseWriter, *call) bool {
		if down.Load() {
			panic(http.ErrAbortHandler)
		}
		return false
	}), down
}

func TestFundedJobNeedsNoEndpoint(t *testing.T) {
	r := newRig(t, 0)
	url, down := r.outage()
	requester, executor := r.pair(settings{"rpc": url})
	r.run(requester, life(40), func(uint64) { down.Store(true) })
	r.Earned(t, executor.Address(), chain.Wei{})
	down.Store(false)
	r.awaitClose()
	r.balanced(requester, executor, 40)
}

func TestJobThatCannotTopUpNamesTheEndpointAndResumes(t *testing.T) {
	r := newRig(t, 0)
	url, down := r.outage()
	requester, executor, job := r.node(settings{"rpc": url}), r.node(nil), life(80)
	r.serve(executor, chain.MaxDeposit)
	info, err := requester.Run(t.Context(), job, events(new(bytes.Buffer), func(uint64) { down.Store(true) }))
	if err == nil || !strings.Contains(err.Error(), url) || info.Cycles == 0 {
		t.Fatalf("after %d cycles: %v", info.Cycles, err)
	}
	down.Store(false)
	r.resume(requester, job, info.ID)
	r.settle(requester)
	r.balanced(requester, executor, 80)
	if n := r.Channels(t, requester.Address()); n != 1 {
		t.Errorf("%d channels were opened", n)
	}
}

func TestWrongChainOrContractIsNamedAtTheStart(t *testing.T) {
	r := newRig(t, 0)
	elsewhere := common.Address{19: 0xee}.Hex()
	for _, c := range []struct {
		changes settings
		want    error
		names   string
	}{
		{settings{"chain_id": 424242}, chain.ErrWrongChain, "424242"},
		{settings{"contract": elsewhere}, chain.ErrWrongContract, elsewhere},
	} {
		n := r.node(c.changes)
		info, runErr := n.Run(t.Context(), life(round), node.Events{})
		_, serveErr := n.Serve(t.Context(), node.DefaultServeConfig())
		_, settleErr := n.Settle(t.Context())
		for _, err := range []error{runErr, serveErr, settleErr} {
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.names) || info.ID != "" {
				t.Errorf("with %v: job %q, error %v", c.changes, info.ID, err)
			}
		}
	}
}
