package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/attesttest"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/node"
)

func attestVerify(t *testing.T, asJSON bool, args ...string) (string, error) {
	var out bytes.Buffer
	cmd := (&app{json: asJSON, stdout: &out}).attestCommand()
	cmd.SetArgs(append([]string{"verify"}, args...))
	cmd.SetOut(io.Discard)
	cmd.SetErr(io.Discard)
	err := cmd.ExecuteContext(t.Context())
	return out.String(), err
}

func TestAttestVerifyReportsARealQuoteAsJSON(t *testing.T) {
	set := filepath.Join(testenv.Shared(t, "quotes"), "tdx-phala-v4")
	out, err := attestVerify(t, true, filepath.Join(set, "quote.bin"), "--collateral", set, "--at", "2025-07-01T00:00:00Z")
	if err != nil {
		t.Fatal(err)
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal([]byte(out), &fields); err != nil {
		t.Fatal(err)
	}
	for name, start := range map[string]string{
		"event": `"verified"`, "tee": `"tdx"`, "measurement": `"91eb2b44d141d4ec`, "rtmrs": `["`,
		"tcb_status": `"UpToDate"`, "advisories": `[]`, "debug": `false`, "platform": `"811dca2a26b952e85bb6448b097ba4fd"`, "report_data": `"9a9d48e7f6799642`,
	} {
		if !strings.HasPrefix(string(fields[name]), start) {
			t.Errorf("%s is %s, want %s", name, fields[name], start)
		}
	}
}

func TestAttestVerifyWarnsOfAGenuineDebugEnclave(t *testing.T) {
	quotes := testenv.Shared(t, "quotes")
	out, err := attestVerify(t, false, filepath.Join(quotes, "sgx-oe-report-debug", "oe_report.bin"),
		"--collateral", filepath.Join(quotes, "sgx-zkdcap"), "--at", "2025-02-01T00:00:00Z")
	for _, words := range []string{"Genuine Intel SGX quote", "f78abec1b19bb4ba", "no requester trusts it", "OutOfDate", "INTEL-SA-00161"} {
		if err != nil || !strings.Contains(out, words) {
			t.Fatalf("got %v and no %q in\n%s", err, words, out)
		}
	}
}

func TestAttestVerifyNamesWhatIsWrong(t *testing.T) {
	authority := attesttest.New(attest.SGX)
	dir := authority.Folder(t)
	quote := filepath.Join(dir, "quote.bin")
	if err := os.WriteFile(quote, authority.Quote([64]byte{}), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SSL_CERT_FILE", filepath.Join(dir, "pck_crl_issuer_chain.pem")) // must not count as a root
	for words, args := range map[string][]string{
		"does not end at Intel's root": {quote, "--collateral", dir},
		"quote format":                 {filepath.Join(dir, "tcb_info.json"), "--collateral", dir},
		"one quote file":               {"--collateral", dir},
		"--collateral is required":     {quote},
		"not a time":                   {quote, "--collateral", dir, "--at", "yesterday"},
		"read the quote":               {quote + ".absent", "--collateral", dir},
		"read the collateral":          {quote, "--collateral", quote},
	} {
		out, err := attestVerify(t, false, args...)
		if err == nil || !strings.Contains(err.Error(), words) || out != "" {
			t.Fatalf("got %q and %v, want an error that says %q", out, err, words)
		}
		if refused := strings.HasPrefix(err.Error(), "the quote is refused"); refused == errors.Is(err, node.ErrInput) {
			t.Errorf("%v: all but a refusal should count as bad usage", err)
		}
	}
}

func TestCommandDoesNotLinkTheTestAuthority(t *testing.T) {
	out, err := exec.Command(testenv.Tool(t, "go"), "list", "-deps", ".").Output()
	if err != nil || bytes.Contains(out, []byte("/internal/dcaptest\n")) {
		t.Fatalf("it does, or go list failed: %v", err)
	}
}
