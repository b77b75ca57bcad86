package collateral_test

import (
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

// pcs serves one machine's collateral by version 4 of Intel's API, and the
// root's revocation list in hexadecimal as Intel's caching service does.
type pcs struct {
	*dcaptest.Authority
	url   string
	quote []byte

	mu        sync.Mutex
	published *dcap.Collateral
	escape    func(string) string
	intercept func(http.ResponseWriter, *http.Request) bool
	requests  int
}

func newPCS(t *testing.T, kind attest.Kind) *pcs {
	s := &pcs{Authority: dcaptest.New(kind)}
	s.quote, s.published = s.Machine.Quote([64]byte{}), s.Collateral()
	s.escape = func(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *pcs) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.requests++
	if s.intercept != nil && s.intercept(w, r) {
		return
	}
	reply := func(header string, chain, body []byte) {
		w.Header().Set(header, s.escape(string(chain)))
		_, _ = w.Write(body)
	}
	c, query, api := s.published, r.URL.Query(), "/"+string(s.Machine.Kind)+"/certification/v4/"
	switch path := r.URL.Path; {
	case path == api+"tcb" && strings.EqualFold(query.Get("fmspc"), fmt.Sprintf("%x", dcaptest.FMSPC)):
		reply("TCB-Info-Issuer-Chain", c.TCBInfoChain, c.TCBInfo)
	case path == api+"qe/identity":
		reply("SGX-Enclave-Identity-Issuer-Chain", c.QEIdentityChain, c.QEIdentity)
	case path == "/sgx/certification/v4/pckcrl" && query.Get("ca") == "platform":
		list := c.PCKCRL
		if query.Get("encoding") != "der" {
			list = pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: list})
		}
		reply("SGX-PCK-CRL-Issuer-Chain", c.PCKCRLChain, list)
	case path == "/sgx/certification/v4/rootcacrl":
		fmt.Fprintf(w, "%x", c.RootCRL)
	default:
		w.WriteHeader(http.StatusNotFound)
	}
}

// change runs f between requests.
func (s *pcs) change(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// answer makes h answer the requests whose path ends in suffix.
func (s *pcs) answer(suffix string, h http.HandlerFunc) {
	s.change(func() {
		s.intercept = func(w http.ResponseWriter, r *http.Request) bool {
			if !strings.HasSuffix(r.URL.Path, suffix) {
				return false
			}
			h(w, r)
			return true
		}
	})
}

func (s *pcs) count() (n int) {
	s.change(func() { n = s.requests })
	return n
}

// check takes evidence from source to a requester.
func (s *pcs) check(t *testing.T, source *collateral.Source, now time.Time) error {
	ev, err := source.Evidence(t.Context(), s.Machine.Kind, s.quote, now)
	if err != nil {
		return err
	}
	return s.Check(s.Policy(), ev, [64]byte{}, now)
}

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want an error that says %q", err, words)
	}
}

func wantOK(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestServiceGivesEvidenceThatARequesterAccepts(t *testing.T) {
	for _, kind := range []attest.Kind{attest.SGX, attest.TDX} {
		s := newPCS(t, kind)
		for _, suffix := range []string{"", "/", "/sgx/certification/v4/"} {
			wantOK(t, s.check(t, collateral.New(s.url+suffix, ""), time.Now()))
		}
	}
}

func TestIssuerChainIsReadInEachPercentEncoding(t *testing.T) {
	s := newPCS(t, attest.SGX)
	for _, escape := range []func(string) string{url.PathEscape, url.QueryEscape} {
		s.change(func() { s.escape = escape })
		wantOK(t, s.check(t, collateral.New(s.url, ""), time.Now()))
	}
}

func TestServiceFailuresAreNamed(t *testing.T) {
	status := func(code int, header, value string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { w.Header().Set(header, value); w.WriteHeader(code) }
	}
	s := newPCS(t, attest.SGX)
	for words, h := range map[string]http.HandlerFunc{
		`400 Bad Request, Error-Message "bad fmspc"`: status(400, "Error-Message", "bad fmspc"),
		`404 Not Found, Error-Code "NotFound"`:       status(404, "Error-Code", "NotFound"),
		`429 Too Many Requests, Retry-After "60"`:    status(429, "Retry-After", "60"),
		"503 Service Unavailable":                    status(503, "Request-ID", "1"),
		"no readable TCB-Info-Issuer-Chain":          status(200, "TCB-Info-Issuer-Chain", "%zz"),
		"too many redirects":                         status(302, "Location", "/sgx/certification/v4/tcb"),
		"sent over":                                  func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, attest.MaxCollateral+1)) },
	} {
		s.answer("/tcb", h)
		err := s.check(t, collateral.New(strings.Replace(s.url, "//", "//user:secret@", 1), ""), time.Now())
		if wantError(t, err, words); strings.Contains(fmt.Sprint(err), "secret") {
			t.Errorf("%v shows the password", err)
		}
	}
}

func TestOnlyNamedHostsAreContacted(t *testing.T) {
	s, other := newPCS(t, attest.SGX), newPCS(t, attest.SGX)
	other.answer("/root.der", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(s.Collateral().RootCRL) })

	s.answer("/rootcacrl", http.RedirectHandler(other.url+"/root.der", http.StatusFound).ServeHTTP)
	wantError(t, s.check(t, collateral.New(s.url, ""), time.Now()), "another host")
	s.answer("/rootcacrl", http.NotFound)
	wantError(t, s.check(t, collateral.New(s.url, ""), time.Now()), "root_crl=")
	if other.count() > 0 {
		t.Fatal("contacted a host that was not named")
	}
	wantOK(t, s.check(t, collateral.New(s.url+"?root_crl="+other.url+"/root.der", ""), time.Now()))
}

func TestUpdateParameterReachesTheService(t *testing.T) {
	s := newPCS(t, attest.SGX)
	var early int
	s.change(func() {
		s.intercept = func(_ http.ResponseWriter, r *http.Request) bool {
			if r.URL.Query().Get("update") == "early" {
				early++
			}
			return false
		}
	})
	wantOK(t, s.check(t, collateral.New(s.url+"?update=early", ""), time.Now()))
	s.change(func() {
		if early != 2 {
			t.Errorf("asked for %d early documents, want both", early)
		}
	})
}

func TestBadLocationIsNamed(t *testing.T) {
	s := newPCS(t, attest.SGX)
	for location, words := range map[string]string{
		"":                            "--collateral",
		t.TempDir():                   "missing",
		t.TempDir() + "/absent":       "no such file",
		"ftp" + s.url[len("http"):]:   "not an http",
		s.url + "?root_crl=root.der":  "root_crl: not an http",
		s.url + "?rootcrl=" + s.url:   `"rootcrl"`,
		dcaptest.New("sgx").Folder(t): "revocation list",
	} {
		wantError(t, s.check(t, collateral.New(location, ""), time.Now()), words)
	}
}
