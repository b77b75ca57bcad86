package chain_test

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/core/types"
)

// proxy stands between a client and the dev chain, and misbehaves on request.
type proxy struct {
	url, upstream string
	fault         atomic.Pointer[fault]
}

// A fault answers a request itself, or passes it on with proxy.forward.
type fault func(rpcRequest) rpcAnswer

type rpcRequest struct {
	Version string            `json:"jsonrpc"`
	ID      json.RawMessage   `json:"id"`
	Method  string            `json:"method"`
	Params  []json.RawMessage `json:"params"`
}

type rpcAnswer struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   json.RawMessage `json:"error,omitempty"`
	status  int             // if set, an HTTP error and no JSON
}

func newProxy(t *testing.T, upstream string) *proxy {
	p := &proxy{upstream: upstream}
	p.mend()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request rpcRequest
		if json.NewDecoder(r.Body).Decode(&request) != nil {
			return // the client gave up
		}
		answer := (*p.fault.Load())(request)
		if answer.status != 0 {
			w.WriteHeader(answer.status)
			return
		}
		answer.Version, answer.ID = "2.0", request.ID
		_, _ = w.Write(toJSON(answer))
	}))
	t.Cleanup(server.Close)
	p.url = server.URL
	return p
}

func (p *proxy) set(f fault) { p.fault.Store(&f) }
func (p *proxy) mend()       { p.set(p.forward) }

// on applies f to one method alone.
func (p *proxy) on(method string, f fault) {
	p.set(func(r rpcRequest) rpcAnswer {
		if r.Method == method {
			return f(r)
		}
		return p.forward(r)
	})
}

func (p *proxy) forward(r rpcRequest) (answer rpcAnswer) {
	r.Version, r.ID = "2.0", toJSON(1)
	response, err := http.Post(p.upstream, "application/json", bytes.NewReader(toJSON(r)))
	if err != nil {
		return rpcAnswer{status: http.StatusBadGateway}
	}
	defer response.Body.Close()
	if body, err := io.ReadAll(response.Body); err != nil || json.Unmarshal(body, &answer) != nil {
		return rpcAnswer{status: http.StatusBadGateway}
	}
	return answer
}

// swallow accepts transactions and passes none on. The caller can see the first hundred.
func (p *proxy) swallow() <-chan rpcRequest {
	seen := make(chan rpcRequest, 100)
	p.on(sendRaw, func(r rpcRequest) rpcAnswer {
		select {
		case seen <- r:
		default:
		}
		return resultOf(r.transaction().Hash())
	})
	return seen
}

// withBaseFee rewrites the base fee in a block.
func withBaseFee(answer rpcAnswer, fee uint64) rpcAnswer {
	var block map[string]json.RawMessage
	if json.Unmarshal(answer.Result, &block) != nil || block == nil {
		return answer
	}
	block["baseFeePerGas"] = toJSON(hexutil.Uint64(fee))
	return resultOf(block)
}

const sendRaw = "eth_sendRawTransaction"

func (r rpcRequest) transaction() *types.Transaction {
	var raw hexutil.Bytes
	tx := new(types.Transaction)
	if json.Unmarshal(r.Params[0], &raw) != nil || tx.UnmarshalBinary(raw) != nil {
		panic("the sender broadcast something that is no transaction")
	}
	return tx
}

func resultOf[T any](v T) rpcAnswer { return rpcAnswer{Result: toJSON(v)} }

func refusalOf(message string) rpcAnswer {
	return rpcAnswer{Error: []byte(`{"code":-32005,"message":` + string(toJSON(message)) + `}`)}
}

func toJSON[T any](v T) json.RawMessage {
	encoded, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return encoded
}
