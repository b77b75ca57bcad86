// Package quotedev takes quotes from hardware, through the files that Gramine
// (SGX) and Linux's configfs-tsm (TDX) provide. It follows their documentation
// and is tested against imitations of those files. It has not run on hardware.
package quotedev

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

const (
	gramineDir = "/dev/attestation"
	tsmDir     = "/sys/kernel/config/tsm/report"
)

// Detect returns the attester for the enclave that this process runs in. It
// never falls back to simulation.
func Detect() (attest.Attester, error) { return detect(gramineDir, tsmDir) }

func detect(gramineDir, tsmDir string) (attest.Attester, error) {
	if _, err := os.Stat(gramineDir); err == nil {
		return Gramine{Dir: gramineDir}, nil
	}
	if _, err := os.Stat(tsmDir); err == nil {
		return TSM{NewEntry: func() (string, error) { return os.MkdirTemp(tsmDir, "airtnt-") }}, nil
	}
	return nil, fmt.Errorf("not in an enclave: found neither %s (start this with gramine-sgx) nor %s (needs a TDX guest with Linux 6.7 or later and configfs mounted)",
		gramineDir, tsmDir)
}

// write neither creates nor truncates. Both devices act when the file is closed.
func write(path string, reportData [64]byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	_, err = f.Write(reportData[:])
	return errors.Join(err, f.Close())
}

func readWord(path string) (string, error) {
	data, err := dcap.ReadFile(path, 256)
	return strings.Trim(string(data), " \n\x00"), err
}

func readQuote(path string) ([]byte, error) {
	quote, err := dcap.ReadFile(path, attest.MaxQuote)
	if err == nil && len(quote) == 0 {
		err = fmt.Errorf("%s is empty", path)
	}
	return quote, err
}
