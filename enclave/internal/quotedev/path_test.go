//go:build unix

package quotedev_test

import (
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

func TestQuoteFromTheDeviceFilesPassesTheRequestersPolicy(t *testing.T) {
	for _, kind := range []attest.Kind{attest.SGX, attest.TDX} {
		intel := dcaptest.New(kind)
		source := collateral.New(intel.Folder(t), "")
		loaded, err := dcaptest.LoadAttester(intel.Machine.Save(t))
		if err != nil {
			t.Fatal(err)
		}
		for i, attester := range []attest.Attester{intel.Machine.Attester(), loaded, loaded} {
			reportData := [64]byte{0: 1, 63: byte(i)}
			quote, err := attester.Quote(reportData)
			if err != nil {
				t.Fatal(err)
			}
			ev, err := source.Evidence(t.Context(), attester.Kind(), quote, time.Now())
			if err != nil {
				t.Fatal(err)
			}
			if err := intel.Check(intel.Policy(), ev, reportData, time.Now()); err != nil {
				t.Errorf("%s: %v", kind, err)
			}
		}
	}
}
