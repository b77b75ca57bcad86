package quotedev

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/attest"
)

func folder(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestDetectNeverFallsBackToSimulation(t *testing.T) {
	present, absent := t.TempDir(), filepath.Join(t.TempDir(), "absent")
	if a, err := detect(present, absent); err != nil || a.Kind() != attest.SGX {
		t.Errorf("under Gramine: got %v, %v", a, err)
	}
	if a, err := detect(absent, present); err != nil || a.Kind() != attest.TDX {
		t.Errorf("with configfs-tsm: got %v, %v", a, err)
	}
	if a, err := detect(absent, absent); err == nil {
		t.Errorf("with neither: got %v", a)
	}
}

func TestTSMRemovesItsEntry(t *testing.T) {
	dir := t.TempDir()
	a, _ := detect(filepath.Join(dir, "absent"), dir)
	if _, err := a.Quote([64]byte{}); err == nil {
		t.Error("got a quote from an empty folder")
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestDeviceFaultsSayWhatToMend(t *testing.T) {
	gramine := func(typ, quote string) attest.Attester {
		return Gramine{folder(t, map[string]string{"attestation_type": typ, "user_report_data": "", "quote": quote})}
	}
	tsm := func(provider, quote, generation string) attest.Attester {
		dir := folder(t, map[string]string{"provider": provider, "inblob": "", "outblob": quote, "generation": generation})
		return TSM{func() (string, error) { return dir, nil }}
	}
	for words, a := range map[string]attest.Attester{
		"gramine-sgx":              Gramine{t.TempDir()},
		"sgx.remote_attestation":   gramine("none", "quote"),
		"aesmd":                    gramine("dcap", ""),
		"over the limit":           gramine("dcap", strings.Repeat("x", attest.MaxQuote+1)),
		"write access":             TSM{func() (string, error) { return "", os.ErrPermission }},
		"sev_guest":                tsm("sev_guest\n", "quote", "1\n"),
		"quote generation service": tsm("tdx_guest\n", "", "1\n"),
		"another process":          tsm("tdx_guest\n", "quote", "2\n"),
	} {
		if _, err := a.Quote([64]byte{}); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want an error that says %q", err, words)
		}
	}
}
