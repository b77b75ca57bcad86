// Package dashboard shows an executor over HTTP: a page, its data, metrics for
// Prometheus and a health check.
package dashboard

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node/internal/web"
	"github.com/airtnt/airtnt/node/status"
)

//go:embed page
var page embed.FS

// A Source has the facts.
type Source struct {
	Report func(context.Context) (status.Report, error)
	// Earned returns what was earned in each of n periods that follow from.
	Earned func(from time.Time, period time.Duration, n int) ([]chain.Wei, error)
}

// spans are the views of earnings over time.
var spans = map[string]struct {
	period time.Duration
	n      int
}{
	"hour":  {time.Minute, 60},
	"day":   {30 * time.Minute, 48},
	"month": {12 * time.Hour, 60},
}

type series struct {
	From   time.Time   `json:"from"`
	Period float64     `json:"period_seconds"`
	Earned []chain.Wei `json:"earned"`
}

// Handler serves the dashboard to requests that name it by an IP address, as
// localhost, or by one of names.
func Handler(s Source, names ...string) http.Handler {
	files, _ := fs.Sub(page, "page") // fails only for a malformed name
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServerFS(files))
	mux.Handle("/status.json", s.withReport(func(w http.ResponseWriter, _ *http.Request, r status.Report) { web.JSON(w, r) }))
	mux.Handle("/healthz", s.withReport(health))
	mux.Handle("/metrics", s.withReport(serveMetrics))
	mux.HandleFunc("/earnings.json", s.earnings)
	return web.Guard(mux, names...)
}

func (s Source) withReport(serve func(http.ResponseWriter, *http.Request, status.Report)) http.HandlerFunc {
	return func(w http.ResponseWriter, request *http.Request) {
		report, err := s.Report(request.Context())
		if err != nil {
			http.Error(w, text.Plain(err.Error()), http.StatusServiceUnavailable)
			return
		}
		serve(w, request, report)
	}
}

func health(w http.ResponseWriter, _ *http.Request, r status.Report) {
	if !r.Healthy {
		http.Error(w, text.Plain(r.Findings[0].Text), http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}

func (s Source) earnings(w http.ResponseWriter, request *http.Request) {
	span, known := spans[request.URL.Query().Get("span")]
	if !known {
		http.Error(w, "span must be hour, day or month", http.StatusBadRequest)
		return
	}
	from := time.Now().Truncate(span.period).Add(-time.Duration(span.n-1) * span.period)
	earned, err := s.Earned(from, span.period, span.n)
	if err != nil {
		http.Error(w, text.Plain(err.Error()), http.StatusServiceUnavailable)
		return
	}
	web.JSON(w, series{from, span.period.Seconds(), earned})
}
