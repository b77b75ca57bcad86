package dcap_test

import (
	"bytes"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

func TestMalformedQuoteIsRefused(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	good := a.Machine.Quote([64]byte{})

	noChain := slices.Clone(good)
	noChain[len(good)-len(a.Machine.PCKChain)-6] = 3 // an encrypted platform id instead

	slack := append(slices.Clone(good), 0)
	length := slack[len(a.Machine.Header)+len(a.Machine.Body):]
	binary.LittleEndian.PutUint32(length, uint32(len(length)-4))

	tdx := dcaptest.New(attest.TDX).Machine
	tdx.Header[0] = 5
	tdx.Header = append(tdx.Header, 3, 0, 64, 0, 0, 0) // a version 1.5 report of 64 bytes
	tdx.Body = tdx.Body[:64]

	for words, quote := range map[string][]byte{"type 3, not 5": noChain, "disagree": slack, "64 bytes": tdx.Quote([64]byte{})} {
		_, err := dcap.Verify(a.RootKey(), quote, a.Collateral(), time.Now())
		wantRefusal(t, err, dcap.CheckFormat, words)
	}
}

func TestMalformedCollateralIsRefused(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	a.TCBInfo.Levels[0].Status = dcap.OutOfDate
	for _, c := range []struct {
		change func(*dcap.Collateral)
		check  dcap.Check
		words  string
	}{
		{func(c *dcap.Collateral) {
			c.TCBInfo = bytes.Replace(c.TCBInfo, []byte(dcap.OutOfDate), []byte(dcap.UpToDate), 1)
		}, dcap.CheckCollateral, "signature is wrong"},
		{func(c *dcap.Collateral) { c.TCBInfo = []byte(`{"tcbInfo":{},"signature":"00"}`) }, dcap.CheckCollateral, "signature is wrong"},
		{func(c *dcap.Collateral) { c.TCBInfo = c.QEIdentity }, dcap.CheckCollateral, "needs the fields"},
		{func(c *dcap.Collateral) { c.TCBInfo = []byte("<html>") }, dcap.CheckCollateral, "invalid character"},
		{func(c *dcap.Collateral) { c.PCKCRLChain = c.TCBInfoChain }, dcap.CheckRevocation, "another authority"},
	} {
		collateral := a.Collateral()
		c.change(collateral)
		_, err := dcap.Verify(a.RootKey(), a.Machine.Quote([64]byte{}), collateral, time.Now())
		wantRefusal(t, err, c.check, c.words)
	}
}

func TestChainWithAnotherIssuerIsRefused(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	leaf := bytes.TrimSuffix(a.PCK.Chain(), a.CA.Chain())
	for name, words := range map[string]string{
		"Intel SGX PCK Processor CA": "names another issuer",
		"Intel SGX PCK Platform CA":  "verification failure",
	} {
		a.Machine.PCKChain = slices.Concat(leaf, a.Root.Issue(name, true).Chain())
		_, err := verify(a)
		wantRefusal(t, err, dcap.CheckChain, words)
	}
}

func TestIncompleteSGXExtensionIsRefused(t *testing.T) {
	type field struct {
		ID    asn1.ObjectIdentifier
		Value any
	}
	oid := func(path ...int) asn1.ObjectIdentifier { return append([]int{1, 2, 840, 113741, 1, 13, 1}, path...) }
	withComponents := func(n int) []field {
		var tcb []field
		for i := range n {
			tcb = append(tcb, field{oid(2, i+1), svn})
		}
		return []field{{oid(3), []byte{0, 0}}, {oid(4), []byte(dcaptest.FMSPC)}, {oid(1), []byte(dcaptest.PPID)}, {oid(2), tcb}}
	}
	for words, fields := range map[string][]field{
		"no FMSPC":         withComponents(17)[:1],
		"no PPID":          withComponents(17)[:2],
		"TCB: asn1":        withComponents(17)[:3],
		"TCB component 16": withComponents(15),
		"PCE version":      withComponents(16),
	} {
		der, err := asn1.Marshal(fields)
		if err != nil {
			t.Fatal(err)
		}
		a := dcaptest.New(attest.SGX)
		a.Machine.Use(a.CA.Issue("Intel SGX PCK Certificate", false, pkix.Extension{Id: oid(), Value: der}))
		_, err = verify(a)
		wantRefusal(t, err, dcap.CheckChain, words)
	}
}
