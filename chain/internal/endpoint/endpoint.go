// Package endpoint calls Ethereum JSON-RPC endpoints over plain HTTP. It bounds
// what it reads, and keeps the secrets in a URL out of its errors. A [Pool]
// rides out rate limits and outages, and turns from one endpoint to the next.
package endpoint

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/ethereum/go-ethereum/rpc"
)

const (
	requestTimeout = 15 * time.Second
	maxAnswer      = 8 << 20 // bytes; a block's list of hashes is far smaller
	maxIdleConns   = 16
)

// Endpoint is safe for concurrent use.
type Endpoint struct {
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
		name:    u.Scheme + "://" + u.Host,
		secrets: secretsOf(u),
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

// Call calls a method once, and decodes its result. It fails with an [*Error],
// or with the context's error.
func (e *Endpoint) Call(ctx context.Context, result any, method string, args ...any) error {
	switch err := e.rpc.CallContext(ctx, result, method, args...); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return fmt.Errorf("%s at %s: %w", method, e.name, ctx.Err())
	default:
		return e.explain(method, err)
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
