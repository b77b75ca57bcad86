package attest

import (
	"bytes"
	"errors"
	"time"
)

// Policy says which enclaves a requester trusts. The empty policy trusts nothing.
type Policy struct {
	Simulated bool `toml:"allow_simulated"`
}

// Validate reports the first mistake in the policy.
func (p Policy) Validate() error { return nil }

// Accepts reports whether any evidence of this kind could pass.
func (p Policy) Accepts(k Kind) bool { return k == Simulated && p.Simulated }

// Check returns nil if the evidence shows that a trusted enclave chose reportData.
func (p Policy) Check(ev Evidence, reportData [64]byte, _ time.Time) error {
	if !p.Accepts(ev.Kind) {
		return errors.New("attestation kind: the policy does not trust " + ev.Kind.Label())
	}
	if !bytes.Equal(ev.Quote, simulatedQuote(reportData)) {
		return errors.New("report data: the quote binds another key")
	}
	return nil
}
