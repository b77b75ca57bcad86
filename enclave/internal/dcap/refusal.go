package dcap

import "fmt"

// Check names one of the checks that a quote must pass.
type Check string

// The checks of [Verify], in the order in which it makes them.
const (
	CheckFormat         Check = "quote format"
	CheckChain          Check = "PCK certificate chain"
	CheckRevocation     Check = "revocation lists"
	CheckQESignature    Check = "quoting enclave's signature"
	CheckAttestationKey Check = "attestation key"
	CheckSignature      Check = "quote signature"
	CheckCollateral     Check = "collateral"
	CheckQEIdentity     Check = "quoting enclave's identity"
	CheckTCB            Check = "TCB level"
)

// A Refusal says which check a quote failed, and why.
type Refusal struct {
	Check  Check
	Reason error
}

func (r *Refusal) Error() string { return fmt.Sprintf("%s: %v", r.Check, r.Reason) }
func (r *Refusal) Unwrap() error { return r.Reason }

// Refuse returns a [*Refusal] by this check, with a reason formatted as by [fmt.Errorf].
func (c Check) Refuse(format string, args ...any) error {
	return &Refusal{c, fmt.Errorf(format, args...)}
}
