package dcap_test

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"encoding/base64"
	"encoding/binary"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
)

func TestBundleKeepsEveryPartAndRefusesDamage(t *testing.T) {
	c := dcaptest.New(attest.TDX).Collateral()
	bundle, err := c.Bundle()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := dcap.ParseBundle(bundle); err != nil || !reflect.DeepEqual(got, c) {
		t.Fatalf("the round trip changed it: %v", err)
	}
	for words, bad := range map[string][]byte{
		"--collateral": nil,
		"version 1":    bytes.Replace(bundle, []byte("collateral 1"), []byte("collateral 2"), 1),
		"lengths":      bundle[:len(bundle)-1],
		"disagree":     append(bytes.Clone(bundle), 0),
		"limit":        make([]byte, dcap.MaxCollateral+1),
	} {
		_, err := dcap.ParseBundle(bad)
		wantRefusal(t, err, dcap.CheckCollateral, words)
	}
	c.TCBInfo = make([]byte, dcap.MaxCollateral)
	if _, err := c.Bundle(); err == nil {
		t.Error("bundled more than the limit")
	}
}

func TestFolderSavedInOtherEncodingsGivesTheSameVerdict(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	a.TCBInfo.FMSPC = strings.ToLower(a.TCBInfo.FMSPC)
	c := a.Collateral()
	wide := []byte{0xff, 0xfe}
	for _, b := range c.QEIdentity {
		wide = binary.LittleEndian.AppendUint16(wide, uint16(b))
	}
	c.QEIdentity = wide
	c.TCBInfo = fmt.Appendf(nil, "\ufeff%s\r\n", c.TCBInfo)
	c.TCBInfoChain = bytes.ReplaceAll(c.TCBInfoChain, []byte("\n"), []byte("\r\n"))
	c.RootCRL = fmt.Appendf(nil, "%X\n", c.RootCRL)
	c.PCKCRL = pem.EncodeToMemory(&pem.Block{Type: "X509 CRL", Bytes: c.PCKCRL})
	dir := t.TempDir()
	if err := c.WriteFolder(dir); err != nil {
		t.Fatal(err)
	}

	read, err := dcap.ReadFolder(dir)
	if err != nil {
		t.Fatal(err)
	}
	quote := dcap.Unarmor(base64.StdEncoding.AppendEncode(nil, a.Machine.Quote([64]byte{})))
	if _, err := dcap.Verify(a.RootKey(), quote, read, time.Now()); err != nil {
		t.Fatal(err)
	}
}

func TestOversizedFileIsRefused(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "tcb_info.json"), make([]byte, dcap.MaxCollateral+1), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := dcap.ReadFolder(dir); err == nil || !strings.Contains(err.Error(), "tcb_info.json is over the limit") {
		t.Fatal(err)
	}
}

// FuzzVerify checks that nothing panics, and that whatever passes says what the
// machine said. The root is an input, since each fuzzing process has other keys.
func FuzzVerify(f *testing.F) {
	reportData := [64]byte{7}
	for _, kind := range both {
		a := dcaptest.New(kind)
		root, err := a.RootKey().Bytes()
		if err != nil {
			f.Fatal(err)
		}
		ev := a.Evidence(reportData)
		f.Add(root, ev.Quote, ev.Collateral)
	}
	f.Fuzz(func(t *testing.T, point, quote, bundle []byte) {
		root, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
		if err != nil {
			root = dcap.IntelRoot()
		}
		c, err := dcap.ParseBundle(bundle)
		if err != nil {
			return
		}
		_, _ = dcap.Identify(quote) // reads the SGX extension with no signature in the way
		if v, err := dcap.Verify(root, quote, c, time.Now()); err == nil && v.ReportData != reportData {
			t.Fatalf("accepted a forgery: %+v", v)
		}
	})
}

func FuzzUnarmor(f *testing.F) {
	f.Add([]byte("\xff\xfe0\x00"))
	f.Add([]byte("-----BEGIN X-----\nAA==\n-----END X-----"))
	f.Fuzz(func(t *testing.T, data []byte) {
		dcap.Unarmor(data)
		raw := append([]byte{3, 0}, data...) // starts as a quote does
		if !bytes.Equal(dcap.Unarmor(raw), raw) || !bytes.Equal(dcap.Unarmor(fmt.Appendf(nil, "0x%x\n", raw)), raw) {
			t.Fatal("changed a quote")
		}
	})
}
