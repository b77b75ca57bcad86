// Package attest proves to a requester which code holds a key.
//
// Inside the enclave an [Attester] makes a quote over 64 bytes of report data.
// The executor's host adds collateral, which gives [Evidence]. The requester
// judges that with [Policy.Check], offline.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package attest

import "github.com/airtnt/airtnt/enclave/internal/dcap"

// Limits on evidence, in bytes. Real quotes take about 5 kB, and real collateral under 25 kB.
const (
	MaxQuote      = dcap.MaxQuote
	MaxCollateral = dcap.MaxCollateral
)

// Kind is a kind of attestation.
type Kind string

// The kinds that this version knows.
const (
	Simulated Kind = "simulated"
	SGX       Kind = "sgx"
	TDX       Kind = "tdx"
)

// Label describes the kind to a person. It never repeats a peer's text.
func (k Kind) Label() string {
	switch k {
	case Simulated:
		return "simulated (no protection)"
	case SGX:
		return "Intel SGX"
	case TDX:
		return "Intel TDX"
	}
	return "unknown"
}

// An Attester makes quotes for the process that it runs in.
type Attester interface {
	Kind() Kind
	Quote(reportData [64]byte) ([]byte, error)
}

// Evidence is all that a requester needs to judge an enclave.
type Evidence struct {
	Kind  Kind
	Quote []byte
	// Collateral is a versioned bundle of what Intel has signed about the
	// platform. It is empty when the quote is simulated.
	Collateral []byte
}
