package attest

import (
	"time"

	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/trust"
)

// Policy says which enclaves a requester trusts. It is the [trust] table of the
// network file. The empty policy trusts nothing, and none trusts a debug enclave.
type Policy struct {
	// Simulated trusts quotes that anyone can forge. It cannot be combined with
	// measurements, or a peer could talk the requester down to it.
	Simulated bool `toml:"allow_simulated"`
	// SGX lists the trusted values of MRENCLAVE, in hexadecimal.
	SGX []string `toml:"sgx,omitempty"`
	// TDX lists the trusted guests.
	TDX []Guest `toml:"tdx,omitempty"`
	// Statuses lists the TCB statuses allowed besides UpToDate, by Intel's names.
	Statuses []string `toml:"tcb_statuses,omitempty"`
	// MinEvaluation is the least TCB evaluation number of the collateral. It
	// stops an executor from showing an older, kinder rating that has yet to expire.
	MinEvaluation uint32 `toml:"min_tcb_evaluation,omitempty"`
	// AllowedPlatforms, unless nil, lists the only machines to trust, each by the
	// PPID in its PCK certificate, in hexadecimal. Whoever can open a machine can
	// forge its quotes, so list those whose keepers you trust.
	AllowedPlatforms []string `toml:"allowed_platforms,omitempty"`
	// DeniedPlatforms lists machines never to trust, even if they are allowed.
	DeniedPlatforms []string `toml:"denied_platforms,omitempty"`
}

// Guest identifies a TDX guest by its fields MRTD and RTMR0 to RTMR3, each 48
// bytes in hexadecimal. All are required: MRTD alone measures only the firmware.
type Guest = trust.Guest

// Validate reports the first mistake in the policy.
func (p Policy) Validate() error { return trust.Policy(p).Validate() }

// Accepts reports whether any evidence of this kind could pass.
func (p Policy) Accepts(k Kind) bool { return trust.Policy(p).Accepts(string(k)) }

// Check returns nil if the evidence shows, as of now, that a trusted enclave
// chose reportData. Otherwise the error names the check that failed. Hardware
// quotes must chain to Intel's root key, which nothing can replace.
func (p Policy) Check(ev Evidence, reportData [64]byte, now time.Time) error {
	return trust.Policy(p).Check(dcap.IntelRoot(), string(ev.Kind), ev.Quote, ev.Collateral, reportData, now)
}
