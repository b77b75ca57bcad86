package dashboard_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node/internal/dashboard"
	"github.com/airtnt/airtnt/node/internal/web/webtest"
	"github.com/airtnt/airtnt/node/status"
)

const markup = `<img src=x onerror="document.title='ran'"><b>&amp;</b>`

// An executor is a source whose report a test can change.
type executor struct {
	mu     sync.Mutex
	report status.Report
	err    error
}

func newExecutor() *executor {
	now, id := time.Now(), peer.ID("\x00\x08executor")
	return &executor{report: status.Report{
		Time: now, State: status.Serving,
		Earnings: status.Earnings{
			Claimed: chain.NewWei(1_234_999_999_999_999_999), Unclaimed: chain.NewWei(5e9), NextExpiry: now.Add(time.Hour),
			Profit: status.NewProfit(chain.NewWei(1e9), chain.NewWei(3e9)),
		},
		Executor: &status.Executor{
			Offer:   status.Offer{Peer: id, Name: markup, Slots: 4, FreeSlots: 3},
			Started: now, Reachability: "public", Addrs: []string{"/dns4/" + strings.Repeat("long", 40) + "/tcp/1"},
			Chain:    status.Chain{Time: now, Balance: chain.NewWei(1e18), ClaimCost: chain.NewWei(1e9)},
			Sessions: []status.Session{{Program: markup, Began: now}},
			Refusals: map[string]uint64{"busy": 7, markup: 1},
			Trouble:  markup, TroubleAt: now,
			Seen: 1, Others: []status.Offer{{Peer: id, Name: markup, Attestation: markup}},
		},
	}}
}

func (e *executor) change(f func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f()
}

func (e *executor) handler() http.Handler {
	return dashboard.Handler(dashboard.Source{
		Report: func(context.Context) (status.Report, error) {
			e.mu.Lock()
			defer e.mu.Unlock()
			r := e.report
			r.Assess()
			return r, e.err
		},
		Earned: func(_ time.Time, _ time.Duration, n int) ([]chain.Wei, error) {
			return append(make([]chain.Wei, n-2), chain.NewWei(100), chain.NewWei(400)), nil
		},
	})
}

func (e *executor) get(path string) (int, string) {
	response := httptest.NewRecorder()
	e.handler().ServeHTTP(response, httptest.NewRequest(http.MethodGet, "http://localhost"+path, nil))
	return response.Code, response.Body.String()
}

func TestMetricsAreWellFormedAndHoldNoPeersText(t *testing.T) {
	_, body := newExecutor().get("/metrics")
	if problems, err := promlint.New(strings.NewReader(body)).Lint(); err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
	for line := range strings.Lines(body) {
		if !strings.HasPrefix(line, "# ") && !strings.HasPrefix(line, "airtnt_") || strings.Contains(line, "<img") {
			t.Errorf("stray line %q", line)
		}
	}
	for _, want := range []string{`refusals_total{reason="busy"} 7`, `refusals_total{reason="no deal"} 0`, `reachability{kind="public"} 1`, "unclaimed_wei 5e+09", "profit_wei -2e+09"} {
		if !strings.Contains(body, "\nairtnt_"+want+"\n") {
			t.Errorf("no %s in\n%s", want, body)
		}
	}
}

func TestHealthCheckFailsWithTheReason(t *testing.T) {
	e := newExecutor()
	if code, body := e.get("/healthz"); code != http.StatusOK {
		t.Errorf("a warning alone gave %d: %s", code, body)
	}
	e.report.Executor.Chain.Balance = chain.Wei{}
	if code, body := e.get("/healthz"); code != http.StatusServiceUnavailable || !strings.Contains(body, "gas") {
		t.Errorf("an empty wallet gave %d: %s", code, body)
	}
	e.err = errors.New("the disk failed")
	if code, body := e.get("/healthz"); code != http.StatusServiceUnavailable || !strings.Contains(body, "disk") {
		t.Errorf("no report gave %d: %s", code, body)
	}
}

func TestUnknownSpanIsRefused(t *testing.T) {
	if code, _ := newExecutor().get("/earnings.json?span=century"); code != http.StatusBadRequest {
		t.Errorf("got %d", code)
	}
}

func TestPageInChromium(t *testing.T) {
	e := newExecutor()
	server := httptest.NewServer(e.handler())
	t.Cleanup(server.Close)
	page := webtest.Open(t, server.URL)
	textOf := func(id string) string { return fmt.Sprintf("document.getElementById(%q).textContent", id) }
	page.Await(textOf("state") + ` == "Earning"`)
	expect := func(promise, expression, want string) {
		t.Helper()
		if got := page.Eval(expression); got != want {
			t.Errorf("%s: got %q, want %q", promise, got, want)
		}
	}

	for _, id := range []string{"name", "others", "sessions", "refusals", "alarms"} {
		expect("markup stays text in "+id, fmt.Sprintf("%s.includes(%q)", textOf(id), markup), "true")
	}
	expect("markup makes no element", `document.querySelectorAll("b, img[onerror]").length`, "0")
	expect("the browser refuses markup from script", `(() => { try { document.createElement("p").innerHTML = "<b>" } catch (e) { return e.name } })()`, "TypeError")
	expect("nothing comes from outside", `performance.getEntriesByType("resource").every(r => r.name.startsWith(origin))`, "true")
	expect("amounts are never rounded up", textOf("claimed"), "1.234 billion gwei")
	expect("a loss has its sign", textOf("profit"), "-2 gwei")
	expect("bars are to scale", `[...document.querySelectorAll("#chart .earned")].map(bar => bar.style.height)`, "25%,100%")

	backgrounds := map[string]bool{}
	for _, scheme := range []string{"light", "dark"} {
		for _, width := range []int64{320, 1280} {
			page.Look(width, scheme)
			expect(fmt.Sprint("it fits a width of ", width), "document.documentElement.scrollWidth <= innerWidth", "true")
			backgrounds[page.Eval("getComputedStyle(document.body).backgroundColor")] = true
		}
	}
	if len(backgrounds) != 2 {
		t.Errorf("light and dark have the backgrounds %v", backgrounds)
	}

	page.Eval(`document.querySelector("[value=day]").click()`)
	page.Await(textOf("total") + ` == "0.0000005 gwei in the last day"`)

	e.change(func() { e.err = errors.New("gone") })
	page.Await(textOf("state") + ` == "No answer"`)
	e.change(func() { e.err, e.report.Earnings.Unclaimed = nil, chain.NewWei(6e9) })
	page.Await(textOf("unclaimed") + ` == "6 gwei" && document.getElementById("lost").hidden`)
}
