// Package trust applies a requester's policy to attestation evidence.
//
// It is the body of package attest, kept apart so that tests can run it under a
// root of their own while no public function takes a root.
package trust

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

// maxTrusted bounds the measurements in a policy.
const maxTrusted = 1024

// Policy has the fields of attest.Policy, which documents them and converts to it.
type Policy struct {
	Simulated     bool
	SGX           []string
	TDX           []Guest
	Statuses      []string
	MinEvaluation uint32

	AllowedPlatforms, DeniedPlatforms []string
}

// Guest identifies a TDX guest. Each register is 48 bytes in hexadecimal.
type Guest struct {
	MRTD  string `toml:"mrtd"`
	RTMR0 string `toml:"rtmr0"`
	RTMR1 string `toml:"rtmr1"`
	RTMR2 string `toml:"rtmr2"`
	RTMR3 string `toml:"rtmr3"`
}

var registerNames = [...]string{"mrtd", "rtmr0", "rtmr1", "rtmr2", "rtmr3"}

func (g Guest) registers() []string { return []string{g.MRTD, g.RTMR0, g.RTMR1, g.RTMR2, g.RTMR3} }

// Validate reports the first mistake in the policy.
func (p Policy) Validate() error {
	if p.Simulated && p.hardware() {
		return errors.New("trust: allow_simulated cannot stand beside sgx or tdx measurements, since any executor could then choose simulation; remove one or the other")
	}
	if n := len(p.SGX) + len(p.TDX); n > maxTrusted {
		return fmt.Errorf("trust: %d measurements are over the limit of %d", n, maxTrusted)
	}
	for i, m := range p.SGX {
		if len(unhex(m)) != 32 {
			return fmt.Errorf("trust.sgx, entry %d: %.100q is not 64 hexadecimal digits", i+1, m)
		}
	}
	for i, guest := range p.TDX {
		for j, m := range guest.registers() {
			if len(unhex(m)) != 48 {
				return fmt.Errorf("trust.tdx, entry %d, %s: %.100q is not 96 hexadecimal digits", i+1, registerNames[j], m)
			}
		}
		if dcap.NamesNoGuest(unhex(guest.RTMR1), unhex(guest.RTMR2)) {
			return fmt.Errorf("trust.tdx, entry %d: rtmr1 and rtmr2 are zero, so any guest on that firmware would pass; boot the guest with firmware that measures it into them", i+1)
		}
	}
	for _, name := range p.Statuses {
		if parseStatus(name) == "" {
			return fmt.Errorf("trust.tcb_statuses: %.100q cannot be allowed; choose from %v", name, dcap.Statuses())
		}
	}
	return p.validatePlatforms()
}

// Accepts reports whether any evidence of this kind could pass.
func (p Policy) Accepts(kind string) bool {
	switch kind {
	case Simulated:
		return p.Simulated && !p.hardware()
	case string(dcap.SGX):
		return len(p.SGX) > 0
	case string(dcap.TDX):
		return len(p.TDX) > 0
	}
	return false
}

func (p Policy) hardware() bool { return len(p.SGX)+len(p.TDX) > 0 }

// unhex returns nil for anything but hexadecimal, in either case and with or without 0x.
func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.TrimPrefix(strings.ToLower(s), "0x"))
	if err != nil {
		return nil
	}
	return b
}

// parseStatus returns "" for a name that no policy may allow.
func parseStatus(name string) dcap.Status {
	for _, status := range dcap.Statuses() {
		if strings.EqualFold(name, string(status)) {
			return status
		}
	}
	return ""
}
