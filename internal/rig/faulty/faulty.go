// Package faulty is a JSON-RPC endpoint that stands in front of a real node, on
// loopback, and misbehaves as hosted endpoints and rollups do.
package faulty

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
)

// Faults are what an endpoint does wrong. The zero value does nothing wrong.
type Faults struct {
	Down bool // drops every connection

	// Each of these is the chance that it befalls a call.
	Limited float64 // a rate limit, in one of many wordings
	Lagging float64 // answered by a node that lacks the newest block
	Lost    float64 // carried out, and its answer lost
	Dropped float64 // a transaction is taken, and passed to no pool

	Frozen   uint64 // if not zero, the last block that it knows
	LogRange uint64 // if not zero, the most blocks in a query for logs
	Refusal  string // if set, its answer to every transaction

	Advice   string // if set, the tip that it advises, in hexadecimal, or NoAdvice
	LeastTip uint64 // that its pool takes
	DataGas  uint64 // that estimates add and its pool demands, as on Arbitrum; the chain does not bill it
	Arbitrum bool   // it shows that family's system contract
	DataFee  uint64 // that it quotes, demands and puts in receipts, as on OP Stack; the chain does not take it
}

// NoAdvice is the Advice of an endpoint that lacks the method.
const NoAdvice = "none"

// An Endpoint lasts as long as its test.
type Endpoint struct {
	URL      string
	upstream string

	mu     sync.Mutex
	faults Faults
	random *rand.Rand
	calls  map[string]int
}

type request struct {
	Version string            `json:"jsonrpc"`
	ID      json.RawMessage   `json:"id"`
	Method  string            `json:"method"`
	Params  []json.RawMessage `json:"params,omitempty"`
}

type answer struct {
	Version string          `json:"jsonrpc"`
	ID      json.RawMessage `json:"id"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   json.RawMessage `json:"error,omitempty"`
	status  int             // of HTTP, if not 200
}

// Start starts an endpoint whose chances are drawn from a seed.
func Start(t testing.TB, upstream string, seed uint64, faults Faults) *Endpoint {
	e := &Endpoint{upstream: upstream, faults: faults, random: rand.New(rand.NewPCG(seed, 0)), calls: map[string]int{}}
	server := httptest.NewServer(http.HandlerFunc(e.serve))
	t.Cleanup(server.Close)
	e.URL = server.URL
	return e
}

// Set replaces the faults.
func (e *Endpoint) Set(faults Faults) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.faults = faults
}

// Calls returns the calls since it was last asked: in all, and for each method.
func (e *Endpoint) Calls() (total int, byMethod map[string]int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	byMethod, e.calls = e.calls, map[string]int{}
	for _, n := range byMethod {
		total += n
	}
	return total, byMethod
}

func (e *Endpoint) serve(w http.ResponseWriter, r *http.Request) {
	c := call{upstream: e.upstream}
	if json.NewDecoder(r.Body).Decode(&c.request) != nil {
		return // the client gave up
	}
	e.mu.Lock()
	e.calls[c.Method]++
	c.Faults, c.random = e.faults, rand.New(rand.NewPCG(e.random.Uint64(), 0))
	e.mu.Unlock()
	if c.Down {
		panic(http.ErrAbortHandler)
	}
	a := c.answer()
	if c.befalls(c.Lost) {
		panic(http.ErrAbortHandler)
	}
	if a.Version, a.ID = "2.0", c.ID; a.status != 0 {
		w.WriteHeader(a.status)
	}
	_, _ = w.Write(encode(a)) // likewise
}

func forward(upstream string, r request) (a answer) {
	r.Version, r.ID = "2.0", encode(1)
	response, err := http.Post(upstream, "application/json", bytes.NewReader(encode(r)))
	if err != nil {
		return answer{status: http.StatusBadGateway}
	}
	defer response.Body.Close()
	if json.NewDecoder(response.Body).Decode(&a) != nil {
		return answer{status: http.StatusBadGateway}
	}
	return a
}

func result[T any](v T) answer { return answer{Result: encode(v)} }

func refusal(message string) answer {
	return answer{Error: []byte(`{"code":-32000,"message":` + string(encode(message)) + `}`)}
}

func encode[T any](v T) json.RawMessage {
	encoded, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return encoded
}

// decode gives the zero value for what is not a T.
func decode[T any](data json.RawMessage) (v T) {
	_ = json.Unmarshal(data, &v)
	return v
}
