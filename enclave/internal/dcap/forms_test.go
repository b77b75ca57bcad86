package dcap_test

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func version5(kind attest.Kind, bodyType, size int) *authority {
	a := dcaptest.New(kind)
	a.Machine.Version5(bodyType, size)
	return a
}

func TestEveryVersionAndBodyIsReadAndSignedToItsEnd(t *testing.T) {
	sgx4 := dcaptest.New(attest.SGX)
	sgx4.Machine.Header[0] = 4
	for _, a := range []*authority{
		sgx4, version5(attest.SGX, 1, 384), version5(attest.TDX, 2, 584), version5(attest.TDX, 3, 648), version5(attest.TDX, 4, 885),
	} {
		if err := a.Check(a.Policy(), a.Evidence([64]byte{63: 1}), [64]byte{63: 1}, time.Now()); err != nil {
			t.Errorf("%s with a body of %d bytes: %v", a.Machine.Kind, len(a.Machine.Body), err)
		}
		quote := a.Machine.Quote([64]byte{})
		quote[len(a.Machine.Header)+len(a.Machine.Body)-1]++
		_, err := dcap.Verify(a.RootKey(), quote, a.Collateral(), time.Now())
		wantRefusal(t, err, dcap.CheckSignature, "")
	}
}

func TestBodyMustFitItsTypeAndItsTEE(t *testing.T) {
	for _, a := range []*authority{
		version5(attest.SGX, 2, 584), version5(attest.SGX, 1, 584), version5(attest.TDX, 1, 584),
		version5(attest.TDX, 4, 648), version5(attest.TDX, 3, 885), version5(attest.TDX, 5, 885),
	} {
		_, err := verify(a)
		wantRefusal(t, err, dcap.CheckFormat, "no known report")
	}
	a := dcaptest.New(attest.TDX)
	a.Machine.Header[0] = 3
	_, err := verify(a)
	wantRefusal(t, err, dcap.CheckFormat, "version 3")
}

func TestGuestIsRatedByTheWorseOfItsLaunchAndItsPresent(t *testing.T) {
	for _, at := range []int{dcaptest.TDComponents, dcaptest.TDComponentsNow} {
		a := version5(attest.TDX, 3, 648)
		a.TCBInfo.Modules[0].Levels = levels{level(svn, dcap.UpToDate), level(svn-1, dcap.OutOfDate), level(0, dcap.Revoked)}
		a.Machine.Body[at]--
		if v, err := verify(a); err != nil || v.Status != dcap.OutOfDate {
			t.Errorf("with an old module at %d: got %+v, %v", at, v, err)
		}
		a.Machine.Body[at]--
		_, err := verify(a)
		wantRefusal(t, err, dcap.CheckTCB, "revoked")
	}
}

func TestGuestWithAServiceTDIsWeak(t *testing.T) {
	const initial, current = 729, 829
	for _, at := range []int{dcaptest.TDServiceTD, dcaptest.TDServiceTD + 47, initial, initial + 47, current, current + 47} {
		a := version5(attest.TDX, 4, 885)
		a.Machine.Body[at] = 1
		if v, err := verify(a); err != nil || !strings.Contains(v.Weakness, "service TD") {
			t.Errorf("byte %d: got %+v, %v", at, v, err)
		}
	}
}

func TestOnlyHarmlessAttributesAreTrusted(t *testing.T) {
	harmless := map[int]bool{16: true, 27: true, 28: true, 30: true, 31: true, 63: true}
	a := dcaptest.New(attest.TDX)
	for bit := range 64 {
		binary.LittleEndian.PutUint64(a.Machine.Body[dcaptest.TDAttributes:], 1<<28|1<<bit)
		if err := a.Check(a.Policy(), a.Evidence([64]byte{}), [64]byte{}, time.Now()); (err == nil) != harmless[bit] {
			t.Errorf("bit %d: got %v", bit, err)
		}
	}
}

func TestRealQuoteInBase64URLIsGenuineButNamesNoGuest(t *testing.T) {
	const set = "tdx-azure-base64url"
	v, err := verifyAt(dcap.Unarmor(realFile(t, set, "quote.txt")), realCollateral(t, set), 1771423480)
	if err != nil || v.Status != dcap.UpToDate || !strings.Contains(v.Weakness, "no guest") {
		t.Fatalf("got %+v, %v", v, err)
	}
}

func TestEveryKindOfBase64IsRead(t *testing.T) {
	raw := []byte{4, 0, 2, 0xfb, 0xff, 0xfe, 0xff}
	for _, encoding := range []*base64.Encoding{base64.StdEncoding, base64.URLEncoding, base64.RawStdEncoding, base64.RawURLEncoding} {
		if text := encoding.EncodeToString(raw) + "\r\n"; !bytes.Equal(dcap.Unarmor([]byte(text)), raw) {
			t.Errorf("%q is not read", text)
		}
	}
}

func TestRealCollateralInOneFileIsReadAndCanBeSent(t *testing.T) {
	const set = "tdx-phala-one-file"
	c, err := dcap.ReadCollateral(filepath.Join(testenv.Shared(t, "quotes"), set, "quote_collateral.json"))
	if err != nil {
		t.Fatal(err)
	}
	bundle, err := c.Bundle()
	if err == nil {
		c, err = dcap.ParseBundle(bundle)
	}
	if err != nil {
		t.Fatal(err)
	}
	v, err := verifyAt(dcap.Unarmor(realFile(t, set, "quote_hex.txt")), c, 1756885319)
	if err != nil || v.Status != dcap.UpToDate || v.Weakness != "" {
		t.Fatalf("got %+v, %v", v, err)
	}
	if _, err := dcap.ParseJSON(c.TCBInfo); err == nil || !strings.Contains(err.Error(), "no field") {
		t.Errorf("one document alone gave %v", err)
	}
}

func FuzzParseJSON(f *testing.F) {
	a := dcaptest.New(attest.SGX)
	quote := a.Machine.Quote([64]byte{})
	f.Add([]byte(`{"tcb_info":"{}","tcb_info_signature":"00","pck_crl":"3000"}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		if c, err := dcap.ParseJSON(text); err == nil {
			if _, err := dcap.Verify(a.RootKey(), quote, c, time.Now()); err == nil {
				t.Fatal("accepted collateral that the authority never signed")
			}
		}
	})
}
