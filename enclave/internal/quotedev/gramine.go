package quotedev

import (
	"fmt"
	"path/filepath"
	"sync"

	"github.com/airtnt/airtnt/enclave/attest"
)

// Gramine keeps one report data for the whole process, so quotes take turns.
var gramineMu sync.Mutex

// Gramine takes SGX quotes from the Gramine library OS.
type Gramine struct {
	Dir string // holds attestation_type, user_report_data and quote
}

// Kind returns [attest.SGX].
func (Gramine) Kind() attest.Kind { return attest.SGX }

// Quote returns a DCAP quote over reportData.
func (g Gramine) Quote(reportData [64]byte) ([]byte, error) {
	gramineMu.Lock()
	defer gramineMu.Unlock()

	typ, err := readWord(filepath.Join(g.Dir, "attestation_type"))
	if err != nil {
		return nil, fmt.Errorf("no attestation in this Gramine; start it with gramine-sgx: %w", err)
	}
	if typ != "dcap" {
		return nil, fmt.Errorf(`the attestation type is %q; set sgx.remote_attestation = "dcap" in the manifest`, typ)
	}
	if err := write(filepath.Join(g.Dir, "user_report_data"), reportData); err != nil {
		return nil, err
	}
	quote, err := readQuote(filepath.Join(g.Dir, "quote"))
	if err != nil {
		return nil, fmt.Errorf("no SGX quote; check that aesmd runs and can reach its PCCS: %w", err)
	}
	return quote, nil
}
