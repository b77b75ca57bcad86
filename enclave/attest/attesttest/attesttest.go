// Package attesttest stands in for Intel, so that a test can take a whole job
// through the checks for real hardware. No command may link it.
//
// It is exported for Airtnt's own tests, not for applications.
package attesttest

import (
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

// An Authority plays Intel for one machine, which is up to date.
type Authority struct{ intel *dcaptest.Authority }

// New returns an authority with fresh keys, whose machine has a random measurement.
func New(kind attest.Kind) *Authority { return &Authority{dcaptest.New(kind)} }

// Policy returns a policy that trusts the machine's enclave and no other.
func (a *Authority) Policy() attest.Policy { return a.intel.Policy() }

// Check is [attest.Policy.Check], the same code, under this authority's root.
func (a *Authority) Check(policy attest.Policy, ev attest.Evidence, reportData [64]byte, now time.Time) error {
	return a.intel.Check(policy, ev, reportData, now)
}

// Quote returns the machine's quote over reportData.
func (a *Authority) Quote(reportData [64]byte) []byte { return a.intel.Machine.Quote(reportData) }

// Folder writes the machine's collateral to a temporary folder.
func (a *Authority) Folder(t testing.TB) string { return a.intel.Folder(t) }
