package collateral_test

import (
	"bytes"
	"context"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

const (
	day           = 24 * time.Hour
	requestsToGet = 4 // two documents and two lists
)

func (s *pcs) reissue(at time.Time) {
	s.change(func() {
		s.Issued, s.NextUpdate = at.Add(-time.Second), at.Add(30*day)
		s.published, s.intercept = s.Collateral(), nil
	})
}

func (s *pcs) goDown() {
	s.answer("", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) })
}

func (s *pcs) wantRequests(t *testing.T, want int) {
	t.Helper()
	if got := s.count(); got != want {
		t.Fatalf("the service has had %d requests, want %d", got, want)
	}
}

func TestSimulatedQuoteCausesNoRequest(t *testing.T) {
	s := newPCS(t, attest.SGX)
	ev, err := collateral.New(s.url, "").Evidence(t.Context(), attest.Simulated, []byte("quote"), time.Now())
	if err != nil || ev.Kind != attest.Simulated || string(ev.Quote) != "quote" || ev.Collateral != nil {
		t.Errorf("got %+v, %v", ev, err)
	}
	s.wantRequests(t, 0)
}

func TestSessionsShareOneDownload(t *testing.T) {
	s := newPCS(t, attest.SGX)
	source := collateral.New(s.url, "")
	var sessions sync.WaitGroup
	for range 8 {
		sessions.Go(func() {
			if err := s.check(t, source, time.Now()); err != nil {
				t.Error(err)
			}
		})
	}
	sessions.Wait()
	s.wantRequests(t, requestsToGet)
}

func TestCollateralIsRenewedDaily(t *testing.T) {
	s, start := newPCS(t, attest.SGX), time.Now()
	source := collateral.New(s.url, "")
	wantOK(t, s.check(t, source, start))

	s.TCBInfo.Levels[0].Status = dcap.Revoked
	s.reissue(start)
	wantOK(t, s.check(t, source, start.Add(day-time.Second)))
	wantError(t, s.check(t, source, start.Add(day)), "revoked")
}

func TestCollateralNearItsEndIsRenewedSooner(t *testing.T) {
	s := newPCS(t, attest.SGX)
	source, end := collateral.New(s.url, ""), s.NextUpdate
	wantOK(t, s.check(t, source, end.Add(-2*time.Hour)))
	s.reissue(end.Add(-time.Hour))
	wantOK(t, s.check(t, source, end.Add(-time.Hour)))
	s.goDown()
	wantOK(t, s.check(t, source, end.Add(time.Hour)))
}

func TestValidCopyOutlastsAnOutageAndARestart(t *testing.T) {
	s, start, cache := newPCS(t, attest.TDX), time.Now(), filepath.Join(t.TempDir(), "cache")
	wantOK(t, s.check(t, collateral.New(s.url, cache), start))
	s.goDown()

	var log bytes.Buffer
	source := collateral.New(s.url, cache)
	source.Log = slog.New(slog.NewTextHandler(&log, nil))
	wantOK(t, s.check(t, source, start.Add(time.Hour)))
	s.wantRequests(t, requestsToGet)

	for i := range 5 {
		wantOK(t, s.check(t, source, start.Add(2*day+time.Duration(i)*time.Minute)))
	}
	s.wantRequests(t, requestsToGet+1) // a service that is down is not hammered
	if !strings.Contains(log.String(), "503") {
		t.Errorf("the log does not tell of the outage: %q", &log)
	}

	end := s.NextUpdate
	wantOK(t, s.check(t, source, end.Add(-time.Second)))
	wantError(t, s.check(t, source, end), "503")
	s.reissue(end)
	wantOK(t, s.check(t, source, end.Add(time.Minute)))
}

func TestBrokenAnswerDoesNotReplaceAGoodCopy(t *testing.T) {
	s, start, cache := newPCS(t, attest.SGX), time.Now(), t.TempDir()
	source := collateral.New(s.url, cache)
	wantOK(t, s.check(t, source, start))
	s.change(func() {
		s.published.TCBInfo = bytes.Replace(s.published.TCBInfo, []byte(`"tcbType":0`), []byte(`"tcbType": 0`), 1)
	})
	wantOK(t, s.check(t, source, start.Add(2*day)))
	wantOK(t, s.check(t, collateral.New(s.url, cache), start.Add(2*day)))
	wantError(t, s.check(t, collateral.New(s.url, ""), start), "signature is wrong")
}

func TestDamagedOrUnwritableCacheDoesNoHarm(t *testing.T) {
	s, cache := newPCS(t, attest.SGX), t.TempDir()
	wantOK(t, s.check(t, collateral.New(s.url, cache), time.Now()))
	files, _ := filepath.Glob(filepath.Join(cache, "*"))
	if len(files) != 1 {
		t.Fatalf("the cache holds %q", files)
	}
	wantOK(t, os.Truncate(files[0], 100))
	wantOK(t, s.check(t, collateral.New(s.url, cache), time.Now()))
	wantOK(t, s.check(t, collateral.New(s.url, files[0]), time.Now())) // a file where the folder should be
}

func TestCollateralIssuedDuringTheRequestIsKept(t *testing.T) {
	s, now := newPCS(t, attest.SGX), time.Now()
	s.reissue(now.Add(5 * time.Second))
	_, err := collateral.New(s.url, "").Evidence(t.Context(), attest.SGX, s.quote, now)
	wantOK(t, err)
}

func TestCallerThatGivesUpDoesNotDelayTheNext(t *testing.T) {
	s, now := newPCS(t, attest.SGX), time.Now()
	source := collateral.New(s.url, "")
	ctx, cancel := context.WithCancel(t.Context())
	s.answer("", func(_ http.ResponseWriter, r *http.Request) { cancel(); <-r.Context().Done() })
	_, err := source.Evidence(ctx, attest.SGX, s.quote, now)
	wantError(t, err, "canceled")
	s.reissue(now)
	wantOK(t, s.check(t, source, now))
}

func TestFolderIsReadAgainWhenItChanges(t *testing.T) {
	s, start := newPCS(t, attest.SGX), time.Now()
	dir := s.Folder(t)
	source := collateral.New(dir, "")
	wantOK(t, s.check(t, source, start))

	wantOK(t, os.Remove(filepath.Join(dir, "tcb_info.json"))) // caught halfway through an update
	wantOK(t, s.check(t, source, start.Add(time.Minute)))

	s.TCBInfo.Levels[0].Status = dcap.OutOfDate
	wantOK(t, s.Collateral().WriteFolder(dir))
	wantError(t, s.check(t, source, start.Add(2*time.Minute)), "OutOfDate")
}
