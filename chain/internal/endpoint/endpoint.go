// Package endpoint calls an Ethereum JSON-RPC endpoint over plain HTTP. It
// rides out rate limits and short outages, bounds what it reads, and keeps the
// secrets in the endpoint's URL out of its errors.
package endpoint

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	"github.com/ethereum/go-ethereum/rpc"

	"github.com/airtnt/airtnt/internal/pause"
)

const (
	requestTimeout = 15 * time.Second
	firstPause     = 20 * time.Millisecond
	longestPause   = 2 * time.Second
	maxAnswer      = 8 << 20 // bytes; a block's list of hashes is far smaller
	maxIdleConns   = 16
)

// Endpoint is safe for concurrent use.
type Endpoint struct {
	// Patience is how long after its start a call may still be tried again.
	Patience time.Duration

	name      string   // scheme and host, which are safe to show
	secrets   []string // the rest of the URL
	transport *http.Transport
	rpc       *rpc.Client
}

// New checks the URL. It does no I/O.
func New(rawURL string) (*Endpoint, error) {
	u, err := url.Parse(rawURL)
	if err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, errors.New("the RPC address must be a URL that starts with http:// or https://")
	}
	e := &Endpoint{
		Patience: 8 * time.Second,
		name:     u.Scheme + "://" + u.Host,
		secrets:  secretsOf(u),
		transport: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			MaxIdleConnsPerHost: maxIdleConns,
			IdleConnTimeout:     time.Minute,
		},
	}
	e.rpc, err = rpc.DialOptions(context.Background(), rawURL, rpc.WithHTTPClient(&http.Client{
		Transport: bounded{e.transport},
		Timeout:   requestTimeout,
		// A redirect would lead to a host that the user never named.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}))
	if err != nil {
		return nil, e.explain("connect", err)
	}
	return e, nil
}

// String names the endpoint without the parts of its URL that may hold a key.
func (e *Endpoint) String() string { return e.name }

// Close drops the idle connections.
func (e *Endpoint) Close() {
	e.rpc.Close()
	e.transport.CloseIdleConnections()
}

// Call calls a method and decodes its result. It fails with an [*Error], or
// with the context's error.
func (e *Endpoint) Call(ctx context.Context, result any, method string, args ...any) error {
	giveUp := time.Now().Add(e.Patience)
	for wait := firstPause; ; wait = min(2*wait, longestPause) {
		err := e.rpc.CallContext(ctx, result, method, args...)
		if err == nil {
			return nil
		}
		if ctx.Err() != nil {
			return fmt.Errorf("%s at %s: %w", method, e.name, ctx.Err())
		}
		failure := e.explain(method, err)
		if !failure.Transient || time.Now().Add(wait).After(giveUp) {
			return failure
		}
		// The jitter parts callers that met a rate limit together.
		if pause.For(ctx, wait/2+rand.N(wait/2)) != nil {
			return fmt.Errorf("%w: %w", ctx.Err(), failure)
		}
	}
}

// bounded cuts off answers longer than maxAnswer.
type bounded struct{ http.RoundTripper }

func (b bounded) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := b.RoundTripper.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxAnswer)
	}
	return response, err
}
