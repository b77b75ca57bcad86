package endpoint_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
)

func TestFailuresAreNamedWithoutTheURLsSecrets(t *testing.T) {
	answer := func(body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }
	}
	refuse := func(message string) http.HandlerFunc {
		return answer(`{"jsonrpc":"2.0","id":1,"error":{"code":-32000,"message":"` + message + `"}}`)
	}
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
	defer elsewhere.Close()

	for _, c := range []struct {
		handler http.HandlerFunc
		cause   string
		busy    bool
	}{
		{func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, "EOF", false},
		{func(w http.ResponseWriter, r *http.Request) { http.Error(w, r.URL.String(), http.StatusUnauthorized) }, "HTTP 401", false},
		{http.RedirectHandler(elsewhere.URL, http.StatusTemporaryRedirect).ServeHTTP, "HTTP 307", false},
		{refuse("no such key: SECRET-1, SECRET-2 or SECRET-3"), "no such key", false},
		{refuse(`\u001b[2J` + strings.Repeat("long ", 1000)), "[2Jlong", false},
		{refuse("Too Many Requests"), "Too Many", true},
		{answer("<html>"), "not JSON-RPC", false},
		{answer(`{"result":"` + strings.Repeat("0", 9<<20) + `"}`), "longer than", false},
	} {
		server := httptest.NewServer(c.handler)
		e, err := endpoint.New("http://user:SECRET-1@" + server.Listener.Addr().String() + "/v3/SECRET-2?key=SECRET-3")
		if err != nil {
			t.Fatal(err)
		}
		err = e.Call(t.Context(), new(string), "eth_chainId")
		e.Close()
		server.Close()
		failure, ok := errors.AsType[*endpoint.Error](err)
		if !ok || failure.Busy != c.busy || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %#v; want %q, busy %v", err, c.cause, c.busy)
		} else if text := err.Error(); strings.Contains(text, "SECRET") || strings.Contains(text, "\x1b") || len(text) > 300 {
			t.Errorf("unsafe to print: %q", text)
		}
	}
}

func TestOnlyHTTPAddressesAreTaken(t *testing.T) {
	for _, address := range []string{"", "localhost:8545", "ws://localhost/SECRET", "node.ipc", "http://[SECRET"} {
		if _, err := endpoint.New(address); err == nil || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%q: %v", address, err)
		}
	}
}
