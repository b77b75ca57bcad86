// Package volunteer_test runs an executor as its operator would.
package volunteer_test

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/node/status"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func writeFile(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// life returns the arguments of a job on the R-pentomino.
func life(t *testing.T, args ...string) []string {
	dir := t.TempDir()
	pattern := writeFile(t, filepath.Join(dir, "r.rle"), "x = 3, y = 3\nb2o$2o$bo!\n")
	return append([]string{"run", "life", pattern, "-o", filepath.Join(dir, "out.rle")}, args...)
}

// report runs status, and requires that its exit status agrees with what it says.
func report(u *e2e.User) (r status.Report) {
	u.T.Helper()
	p := u.Start("status")
	exit, events := p.Status(), p.Events()
	if len(events) != 1 || events[0].Event != "status" {
		u.T.Fatalf("status ended with %d after %d events", exit, len(events))
	}
	if err := json.Unmarshal(events[0].Line, &r); err != nil || exit != map[bool]int{true: 0, false: 1}[r.Healthy] {
		u.T.Fatalf("status ended with %d after %s (%v)", exit, events[0].Line, err)
	}
	return r
}

func awaitReport(u *e2e.User, what string, done func(status.Report) bool) status.Report {
	u.T.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		r := report(u)
		if done(r) {
			return r
		}
		if time.Now().After(deadline) {
			u.T.Fatalf("status never showed %s: %+v %+v", what, r, r.Executor)
		}
	}
}

func found(r status.Report, code string) bool {
	return slices.ContainsFunc(r.Findings, func(f status.Finding) bool { return f.Code == code })
}

func signal(t *testing.T, p *e2e.Process, s syscall.Signal) {
	t.Helper()
	if err := p.Signal(s); err != nil {
		t.Fatal(err)
	}
}

// get asks for a URL, by another host name if one is given.
func get(t *testing.T, url, host string) (code int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Host = host
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(data)
}
