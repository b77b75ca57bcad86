//go:build unix

package attesttest

import (
	"testing"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

// SaveMachine writes the machine to a temporary file, for [LoadAttester] in another process.
func (a *Authority) SaveMachine(t testing.TB) (path string) { return a.intel.Machine.Save(t) }

// LoadAttester returns the real attester for a saved machine, on imitation device files.
func LoadAttester(path string) (attest.Attester, error) { return dcaptest.LoadAttester(path) }
