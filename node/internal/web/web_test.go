package web_test

import (
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/node/internal/web"
)

func ask(method, host string) *httptest.ResponseRecorder {
	request, response := httptest.NewRequest(method, "/", nil), httptest.NewRecorder()
	request.Host = host
	web.Guard(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}), "Attic.test:8080", ":8080").ServeHTTP(response, request)
	return response
}

func TestOnlyAddressesAndGivenNamesAreAnswered(t *testing.T) {
	for want, hosts := range map[int][]string{
		http.StatusOK:        {"127.0.0.1:80", "192.0.2.1", "[::1]:80", "[::1]", "localhost:1", "LOCALHOST.", "attic.test", "attic.test.:9"},
		http.StatusForbidden: {"", ":80", "other.test", "localhost.other.test", "127.0.0.1.other.test:80", "attic.test.other.test", "xattic.test"},
	} {
		for _, host := range hosts {
			if got := ask(http.MethodGet, host).Code; got != want {
				t.Errorf("Host %q got %d, want %d", host, got, want)
			}
		}
	}
}

func TestNothingCanBeWritten(t *testing.T) {
	for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodDelete, http.MethodOptions} {
		if got := ask(method, "localhost").Code; got != http.StatusMethodNotAllowed {
			t.Errorf("%s got %d", method, got)
		}
	}
}

func TestPagesMayLoadNothingFromOutsideOrInline(t *testing.T) {
	policy := ask(http.MethodGet, "localhost").Header().Get("Content-Security-Policy")
	if !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || strings.ContainsAny(policy, "*:") {
		t.Errorf("the policy is %q", policy)
	}
}

func TestAPortAloneMeansLoopback(t *testing.T) {
	for _, address := range []string{"0", ":0", " 127.0.0.1:0 "} {
		l, err := web.Listen(address)
		if err != nil {
			t.Fatal(err)
		}
		if !l.Addr().(*net.TCPAddr).IP.IsLoopback() || web.URL(l) != "http://"+l.Addr().String() {
			t.Errorf("%q listens on %s, at %s", address, l.Addr(), web.URL(l))
		}
		l.Close()
	}
	for _, address := range []string{"localhost", "65536", "-1", "http://127.0.0.1:80", "127.0.0.1:"} {
		if _, err := web.Listen(address); !errors.Is(err, web.ErrAddress) {
			t.Errorf("%q: %v", address, err)
		}
	}
}
