package quotedev

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/airtnt/airtnt/enclave/attest"
)

// TSM takes TDX quotes from Linux's configfs-tsm.
type TSM struct {
	// NewEntry makes a folder, which the kernel fills with provider, inblob,
	// outblob and generation. Each quote has its own, so none waits for another.
	NewEntry func() (string, error)
}

// Kind returns [attest.TDX].
func (TSM) Kind() attest.Kind { return attest.TDX }

// Quote returns a DCAP quote over reportData.
func (t TSM) Quote(reportData [64]byte) ([]byte, error) {
	dir, err := t.NewEntry()
	if err != nil {
		return nil, fmt.Errorf("cannot ask for a TDX quote; this needs the tdx_guest driver and write access: %w", err)
	}
	defer os.Remove(dir) // the kernel removes its files with it

	provider, err := readWord(filepath.Join(dir, "provider"))
	if err != nil {
		return nil, err
	}
	if provider != "tdx_guest" {
		return nil, fmt.Errorf("this guest's reports come from %q; only tdx_guest is supported", provider)
	}
	if err := write(filepath.Join(dir, "inblob"), reportData); err != nil {
		return nil, err
	}
	quote, err := readQuote(filepath.Join(dir, "outblob"))
	if err != nil {
		return nil, fmt.Errorf("no TDX quote; check that the host's quote generation service runs: %w", err)
	}
	// The kernel counts writes to an entry, and only ours may have happened.
	generation, err := readWord(filepath.Join(dir, "generation"))
	if err != nil {
		return nil, err
	}
	if generation != "1" {
		return nil, fmt.Errorf("%s is at generation %q, not 1: another process wrote to it", dir, generation)
	}
	return quote, nil
}
