// Package dcaptest stands in for Intel in tests. It makes a certificate
// authority, a machine that the authority has certified, and that machine's
// collateral and device files. No released command may import it.
//
// A whole job runs through the DCAP path like this:
//
//	intel := dcaptest.New(attest.SGX) // or attest.TDX
//
//	// The enclave, in this process or in another. Either attester is the real
//	// Gramine or configfs-tsm code, reading imitation device files.
//	attester := intel.Machine.Attester()
//	attester, err := dcaptest.LoadAttester(path) // path from intel.Machine.Save(t)
//
//	// The executor's host.
//	source := collateral.New(intel.Folder(t), "")
//
//	// The requester, with intel.Check in place of attest.Policy.Check.
//	err := intel.Check(intel.Policy(), evidence, reportData, time.Now())
//
// For a wrong measurement, take the Policy of a second Authority. For other
// faults, change the exported fields before asking for a quote or collateral.
package dcaptest

import (
	"crypto/ecdsa"
	"encoding/hex"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/trust"
)

// An Authority plays Intel for one machine, which starts out up to date.
type Authority struct {
	Root, CA, PCK, TCBSigner *Certificate
	Machine                  *Machine

	// These go into the collateral.
	TCBInfo            TCBInfo
	QEIdentity         QEIdentity
	Revoked            []*Certificate
	Issued, NextUpdate time.Time
}

// New returns an authority with fresh keys and a machine with a random
// measurement. Its collateral is valid from an hour ago for 30 days.
func New(kind attest.Kind) *Authority {
	a := &Authority{Issued: time.Now().Add(-time.Hour).Truncate(time.Second)}
	a.NextUpdate = a.Issued.Add(30 * 24 * time.Hour)
	a.Root = newRoot()
	a.CA = a.Root.Issue("Intel SGX PCK Platform CA", true)
	a.PCK = a.CA.Issue("Intel SGX PCK Certificate", false, sgxExtension())
	a.TCBSigner = a.Root.Issue("Intel SGX TCB Signing", false)
	a.Machine = newMachine(kind, a.PCK)
	a.TCBInfo, a.QEIdentity = newTCBInfo(kind), newQEIdentity(kind)
	return a
}

// RootKey returns the key that takes the place of Intel's.
func (a *Authority) RootKey() *ecdsa.PublicKey { return &a.Root.key.PublicKey }

// Check is [attest.Policy.Check], the same code, under this authority's root.
func (a *Authority) Check(policy attest.Policy, ev attest.Evidence, reportData [64]byte, now time.Time) error {
	return trust.Policy(policy).Check(a.RootKey(), string(ev.Kind), ev.Quote, ev.Collateral, reportData, now)
}

// Policy returns a policy that trusts the machine's enclave and no other.
func (a *Authority) Policy() attest.Policy {
	at := func(offset, size int) string { return hex.EncodeToString(a.Machine.Body[offset:][:size]) }
	if a.Machine.Kind == attest.SGX {
		return attest.Policy{SGX: []string{at(SGXMeasurement, 32)}}
	}
	return attest.Policy{TDX: []attest.Guest{{
		MRTD:  at(TDMeasurement, 48),
		RTMR0: at(TDRTMRs, 48), RTMR1: at(TDRTMRs+48, 48), RTMR2: at(TDRTMRs+96, 48), RTMR3: at(TDRTMRs+144, 48),
	}}}
}

// Collateral signs the authority's current lists and documents.
func (a *Authority) Collateral() *dcap.Collateral {
	tcb, qe := a.TCBInfo, a.QEIdentity
	tcb.IssueDate, tcb.NextUpdate = a.Issued.UTC(), a.NextUpdate.UTC()
	qe.IssueDate, qe.NextUpdate = a.Issued.UTC(), a.NextUpdate.UTC()
	return &dcap.Collateral{
		RootCRL:         a.Root.revocationList(a.Revoked, a.Issued, a.NextUpdate),
		PCKCRL:          a.CA.revocationList(a.Revoked, a.Issued, a.NextUpdate),
		PCKCRLChain:     a.CA.Chain(),
		TCBInfo:         a.TCBSigner.envelope("tcbInfo", tcb),
		TCBInfoChain:    a.TCBSigner.Chain(),
		QEIdentity:      a.TCBSigner.envelope("enclaveIdentity", qe),
		QEIdentityChain: a.TCBSigner.Chain(),
	}
}

// Folder writes the collateral to a temporary folder.
func (a *Authority) Folder(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	if err := a.Collateral().WriteFolder(dir); err != nil {
		t.Fatal(err)
	}
	return dir
}

// Evidence returns a quote over reportData with its collateral, using no files.
func (a *Authority) Evidence(reportData [64]byte) attest.Evidence {
	return attest.Evidence{Kind: a.Machine.Kind, Quote: a.Machine.Quote(reportData), Collateral: must(a.Collateral().Bundle())}
}

// must is for steps that can fail only through a mistake in a test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
