package dcap_test

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"slices"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

type (
	authority = dcaptest.Authority
	levels    = []dcaptest.Level
)

const svn = dcaptest.SVN

var (
	both    = []attest.Kind{attest.SGX, attest.TDX}
	onlyTDX = []attest.Kind{attest.TDX}
	level   = dcaptest.NewLevel
)

func verify(a *authority) (*dcap.Verdict, error) {
	return dcap.Verify(a.RootKey(), a.Machine.Quote([64]byte{1}), a.Collateral(), time.Now())
}

func TestEachFaultIsRefusedByItsCheck(t *testing.T) {
	revoke := func(a *authority, c *dcaptest.Certificate) { a.Revoked = append(a.Revoked, c) }
	const signer, pck = "Intel SGX TCB Signing", "Intel SGX PCK Certificate"
	for _, c := range []struct {
		name  string
		kinds []attest.Kind
		fault func(a *authority)
		check dcap.Check
		words string
	}{
		{"version", both, func(a *authority) { a.Machine.Header[0] = 2 }, dcap.CheckFormat, "version 2"},
		{"key type", both, func(a *authority) { a.Machine.Header[dcaptest.HeaderKeyType] = 3 }, dcap.CheckFormat, "key type"},
		{"TEE type", both, func(a *authority) { a.Machine.Header[dcaptest.HeaderTEEType] ^= 1 }, dcap.CheckFormat, "TEE type"},
		{"vendor", both, func(a *authority) { a.Machine.Header[dcaptest.HeaderVendor]++ }, dcap.CheckFormat, "not Intel"},

		{"no chain", both, func(a *authority) { a.Machine.PCKChain = nil }, dcap.CheckChain, "0 certificates"},
		{"long chain", both, func(a *authority) { a.Machine.Use(a.PCK.Issue(pck, false)) }, dcap.CheckChain, "more than 3"},
		{"foreign root", both, func(a *authority) { a.Machine.Use(dcaptest.New(attest.SGX).PCK) }, dcap.CheckChain, "root key"},
		{"issuer that is no CA", both, func(a *authority) { a.Machine.Use(a.TCBSigner.Issue(pck, false)) }, dcap.CheckChain, "cannot sign"},
		{"CA of another role", both, func(a *authority) { a.Machine.Use(a.Root.Issue("Other CA", true).Issue(pck, false)) }, dcap.CheckChain, "does not issue"},
		{"leaf of another role", both, func(a *authority) { a.Machine.Use(a.CA.Issue("Other", false)) }, dcap.CheckChain, "not a PCK"},
		{"no SGX extension", both, func(a *authority) { a.Machine.Use(a.CA.Issue(pck, false)) }, dcap.CheckChain, "no SGX extension"},
		{"critical extension", both, func(a *authority) {
			a.Machine.Use(a.CA.Issue(pck, false, pkix.Extension{Id: asn1.ObjectIdentifier{1, 2, 3}, Critical: true}))
		}, dcap.CheckChain, "critical"},

		{"revoked PCK certificate", both, func(a *authority) { revoke(a, a.PCK) }, dcap.CheckRevocation, "PCK Certificate"},
		{"revoked CA", both, func(a *authority) { revoke(a, a.CA) }, dcap.CheckRevocation, "Platform CA"},
		{"revoked TCB signer", both, func(a *authority) { revoke(a, a.TCBSigner) }, dcap.CheckRevocation, "TCB Signing"},
		{"list from another CA", both, func(a *authority) { a.CA = a.Root.Issue("Intel SGX PCK Processor CA", true) }, dcap.CheckRevocation, "it is from"},
		{"list from a namesake", both, func(a *authority) { a.CA = a.Root.Issue("Intel SGX PCK Platform CA", true) }, dcap.CheckRevocation, "verification failure"},

		{"another PCK key", both, func(a *authority) { a.Machine.PCKKey = dcaptest.New(attest.SGX).Machine.PCKKey }, dcap.CheckQESignature, ""},
		{"unbound attestation key", both, func(a *authority) { a.Machine.QEReport[dcaptest.SGXReportData] = 1 }, dcap.CheckAttestationKey, ""},
		{"binding without its zeros", both, func(a *authority) { a.Machine.QEReport[dcaptest.SGXReportData+63] = 1 }, dcap.CheckAttestationKey, ""},

		{"documents under a foreign root", both, func(a *authority) { a.TCBSigner = dcaptest.New(attest.SGX).TCBSigner }, dcap.CheckCollateral, "root key"},
		{"documents signed by a platform", both, func(a *authority) { a.TCBSigner = a.PCK.Issue(signer, false) }, dcap.CheckCollateral, "more than 2"},
		{"documents signed by a CA", both, func(a *authority) { a.TCBSigner = a.CA }, dcap.CheckCollateral, "may not sign"},
		{"TCB info id", both, func(a *authority) { a.TCBInfo.ID = "SEV" }, dcap.CheckCollateral, "this quote needs"},
		{"TCB info version", both, func(a *authority) { a.TCBInfo.Version = 2 }, dcap.CheckCollateral, "this quote needs"},
		{"another enclave's identity", both, func(a *authority) { a.QEIdentity.ID = "QVE" }, dcap.CheckCollateral, "this quote needs"},
		{"FMSPC", both, func(a *authority) { a.TCBInfo.FMSPC = "00ABCDEF0001" }, dcap.CheckCollateral, "another platform"},
		{"PCE id", both, func(a *authority) { a.TCBInfo.PCEID = "0001" }, dcap.CheckCollateral, "another platform"},

		{"QE signer", both, func(a *authority) { a.Machine.QEReport[dcaptest.SGXSigner]++ }, dcap.CheckQEIdentity, "signer"},
		{"QE product", both, func(a *authority) { a.Machine.QEReport[dcaptest.SGXProduct]++ }, dcap.CheckQEIdentity, "product"},
		{"QE MISCSELECT", both, func(a *authority) { a.Machine.QEReport[dcaptest.SGXMiscSelect]++ }, dcap.CheckQEIdentity, "MISCSELECT"},
		{"debug QE", both, func(a *authority) { a.Machine.QEReport[dcaptest.SGXAttributes] |= 2 }, dcap.CheckQEIdentity, "attributes"},
		{"empty mask", both, func(a *authority) { a.QEIdentity.AttributesMask = "" }, dcap.CheckQEIdentity, "attributes"},
		{"old QE", both, func(a *authority) { a.Machine.QEReport[dcaptest.SGXVersion]-- }, dcap.CheckQEIdentity, "no TCB level"},
		{"revoked QE", both, func(a *authority) { a.QEIdentity.Levels[0].Status = dcap.Revoked }, dcap.CheckQEIdentity, "revoked"},

		{"revoked platform", both, func(a *authority) {
			a.TCBInfo.Levels = levels{level(svn, dcap.Revoked), level(0, dcap.OutOfDate)}
		}, dcap.CheckTCB, "revoked"},
		{"unknown status", both, func(a *authority) { a.TCBInfo.Levels[0].Status = "Fine" }, dcap.CheckTCB, "unknown status"},
		{"TCB type", both, func(a *authority) { a.TCBInfo.Type = 1 }, dcap.CheckTCB, "type 1"},
		{"old last component", both, func(a *authority) { a.TCBInfo.Levels[0].TCB.SGX[15].SVN++ }, dcap.CheckTCB, "no TCB level"},
		{"old PCE", both, func(a *authority) { a.TCBInfo.Levels[0].TCB.PCESVN++ }, dcap.CheckTCB, "no TCB level"},
		{"level without components", both, func(a *authority) { a.TCBInfo.Levels[0].TCB.SGX = nil }, dcap.CheckTCB, "no TCB level"},

		{"old TDX component", onlyTDX, func(a *authority) { a.Machine.Body[dcaptest.TDComponents+2]-- }, dcap.CheckTCB, "matches the platform"},
		{"level without TDX components", onlyTDX, func(a *authority) { a.TCBInfo.Levels[0].TCB.TDX = nil }, dcap.CheckTCB, "matches the platform"},
		{"old module", onlyTDX, func(a *authority) { a.Machine.Body[dcaptest.TDComponents]-- }, dcap.CheckTCB, "matches the TDX module"},
		{"unknown module", onlyTDX, func(a *authority) { a.Machine.Body[dcaptest.TDComponents+1] = 10 }, dcap.CheckTCB, "TDX_0A"},
		{"module signer", onlyTDX, func(a *authority) { a.Machine.Body[dcaptest.TDModuleSigner]++ }, dcap.CheckTCB, "signer"},
		{"module attributes", onlyTDX, func(a *authority) { a.Machine.Body[dcaptest.TDModuleAttributes]++ }, dcap.CheckTCB, "attributes"},
		{"revoked module", onlyTDX, func(a *authority) { a.TCBInfo.Modules[0].Levels[0].Status = dcap.Revoked }, dcap.CheckTCB, "revoked"},
		{"old module of version 0", onlyTDX, func(a *authority) { moduleZero(a); a.Machine.Body[dcaptest.TDComponents]-- }, dcap.CheckTCB, "matches the platform"},
		{"signer of module version 0", onlyTDX, func(a *authority) { moduleZero(a); a.Machine.Body[dcaptest.TDModuleSigner]++ }, dcap.CheckTCB, "signer"},
		{"undescribed module", onlyTDX, func(a *authority) { moduleZero(a); a.TCBInfo.Module = nil }, dcap.CheckTCB, "no TDX module"},
	} {
		for _, kind := range c.kinds {
			t.Run(c.name+"/"+string(kind), func(t *testing.T) {
				a := dcaptest.New(kind)
				c.fault(a)
				_, err := verify(a)
				wantRefusal(t, err, c.check, c.words)
			})
		}
	}
}

func moduleZero(a *authority) {
	a.Machine.Body[dcaptest.TDComponents+1], a.TCBInfo.Levels[0].TCB.TDX[1].SVN = 0, 0
}

func TestEachPartOfTheCollateralMustBePresentAndCurrent(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	quote, good := a.Machine.Quote([64]byte{}), a.Collateral()
	a.NextUpdate = time.Now().Add(-time.Minute)
	expired := a.Collateral()
	a.Issued, a.NextUpdate = time.Now().Add(time.Hour), time.Now().Add(2*time.Hour)
	early := a.Collateral()

	for words, bad := range map[string]*dcap.Collateral{"missing": {}, "expired": expired, "not valid until": early} {
		for _, part := range []struct {
			name  string
			check dcap.Check
			swap  func(*dcap.Collateral)
		}{
			{"root CA revocation list", dcap.CheckRevocation, func(c *dcap.Collateral) { c.RootCRL = bad.RootCRL }},
			{"PCK revocation list", dcap.CheckRevocation, func(c *dcap.Collateral) { c.PCKCRL = bad.PCKCRL }},
			{"TCB info", dcap.CheckCollateral, func(c *dcap.Collateral) { c.TCBInfo = bad.TCBInfo }},
			{"QE identity", dcap.CheckCollateral, func(c *dcap.Collateral) { c.QEIdentity = bad.QEIdentity }},
		} {
			c := *good
			part.swap(&c)
			_, err := dcap.Verify(a.RootKey(), quote, &c, time.Now())
			wantRefusal(t, err, part.check, part.name+": "+words)
		}
	}
	_, err := dcap.Verify(a.RootKey(), quote, good, time.Now().AddDate(10, 0, 0))
	wantRefusal(t, err, dcap.CheckChain, "expired")
}

func TestStatusCombinesPlatformQuotingEnclaveAndModule(t *testing.T) {
	for _, c := range []struct{ platform, qe, module, want dcap.Status }{
		{dcap.UpToDate, dcap.UpToDate, dcap.UpToDate, dcap.UpToDate},
		{dcap.UpToDate, dcap.OutOfDate, dcap.UpToDate, dcap.OutOfDate},
		{dcap.UpToDate, dcap.UpToDate, dcap.OutOfDate, dcap.OutOfDate},
		{dcap.SWHardeningNeeded, dcap.OutOfDate, dcap.UpToDate, dcap.OutOfDate},
		{dcap.ConfigurationNeeded, dcap.UpToDate, dcap.UpToDate, dcap.ConfigurationNeeded},
		{dcap.ConfigurationNeeded, dcap.UpToDate, dcap.OutOfDate, dcap.OutOfDateConfigurationNeeded},
		{dcap.ConfigurationAndSWHardeningNeeded, dcap.OutOfDate, dcap.UpToDate, dcap.OutOfDateConfigurationNeeded},
		{dcap.OutOfDateConfigurationNeeded, dcap.UpToDate, dcap.UpToDate, dcap.OutOfDateConfigurationNeeded},
	} {
		a := dcaptest.New(attest.TDX)
		// Only the first level that the machine meets may count.
		a.TCBInfo.Levels = levels{level(svn+1, dcap.UpToDate), level(svn, c.platform, "C", "A"), level(0, dcap.Revoked)}
		a.QEIdentity.Levels = levels{level(svn, c.qe, "B", "A")}
		a.TCBInfo.Modules[0].Levels = levels{level(svn, c.module, "D")}
		v, err := verify(a)
		if err != nil || v.Status != c.want || !slices.Equal(v.Advisories, []string{"A", "B", "C", "D"}) {
			t.Errorf("%v: got %+v, %v", c, v, err)
		}
	}
}

func TestModuleOfVersionZeroIsRatedWithThePlatform(t *testing.T) {
	a := dcaptest.New(attest.TDX)
	moduleZero(a)
	if v, err := verify(a); err != nil || v.Status != dcap.UpToDate {
		t.Fatalf("got %+v, %v", v, err)
	}
}

func TestQuoteCutAnywhereIsRefused(t *testing.T) {
	for _, kind := range both {
		a := dcaptest.New(kind)
		quote, c := a.Machine.Quote([64]byte{}), a.Collateral()
		for n := range quote {
			_, err := dcap.Verify(a.RootKey(), quote[:n], c, time.Now())
			wantRefusal(t, err, dcap.CheckFormat, "cut short")
		}
		_, err := dcap.Verify(a.RootKey(), append(quote, make([]byte, dcap.MaxQuote)...), c, time.Now())
		wantRefusal(t, err, dcap.CheckFormat, "limit")
	}
}

func TestChangedBodyFailsTheQuoteSignature(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	quote := a.Machine.Quote([64]byte{})
	quote[len(a.Machine.Header)+dcaptest.SGXMeasurement]++
	_, err := dcap.Verify(a.RootKey(), quote, a.Collateral(), time.Now())
	wantRefusal(t, err, dcap.CheckSignature, "")
}
