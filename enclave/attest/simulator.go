package attest

import "github.com/airtnt/airtnt/enclave/internal/trust"

// Simulator makes quotes that anyone can forge. It gives no protection, and is
// meant for tests and development networks.
type Simulator struct{}

// Kind returns [Simulated].
func (Simulator) Kind() Kind { return Simulated }

// Quote returns the report data under a label, unsigned.
func (Simulator) Quote(reportData [64]byte) ([]byte, error) {
	return trust.SimulatedQuote(reportData), nil
}
