// Package hardware finds the attester of a real enclave: SGX under Gramine, or
// a TDX guest. It has not run on either.
//
// It is exported for the command airtnt-enclave, not for applications.
package hardware

import (
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/quotedev"
)

// Detect returns the attester for the enclave that this process runs in. It
// never falls back to simulation.
func Detect() (attest.Attester, error) { return quotedev.Detect() }
