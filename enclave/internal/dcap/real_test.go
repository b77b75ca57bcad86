package dcap_test

import (
	"bytes"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// A realSet is a quote from real hardware, with Intel's collateral.
type realSet struct {
	name, collateral string
	at               int64
	from, until      int64 // the period in which every part is valid
	status           dcap.Status
	advisories       string // their numbers
	measurement      string // its first bytes
	debug            bool
}

const oldAdvisories = "00161 00219 00289 00334 00477 00614 00615 00617 00828"

var genuine = []realSet{
	{"sgx-phala", "sgx-phala", 1752919277, 1750330571, 1752919278, dcap.ConfigurationAndSWHardeningNeeded, "00289 00615", "33d8736db756ed49", false},
	{"sgx-zkdcap", "sgx-zkdcap", 1737458686, 1737456351, 1740048100, dcap.SWHardeningNeeded, "00334 00615", "dca1a1841ab2e3fa", false},
	{"tdx-phala-v4", "tdx-phala-v4", 1752919234, 1750329147, 1752919235, dcap.UpToDate, "", "91eb2b44d141d4ec", false},
	{"tdx-automata-v5", "tdx-automata-v5", 1749945600, 1749917066, 1751620771, dcap.UpToDate, "", "157768a71a6a31f5", false},
	{"sgx-oe-report-release", "sgx-zkdcap", 1737458686, 1737456351, 1740048100, dcap.OutOfDate, oldAdvisories, "4d62dedf3296fb3e", false},
	{"sgx-oe-report-debug", "sgx-zkdcap", 1737458686, 1737456351, 1740048100, dcap.OutOfDate, oldAdvisories, "f78abec1b19bb4ba", true},
}

func realFile(t testing.TB, set, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(testenv.Shared(t, "quotes"), set, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func realCollateral(t testing.TB, set string) *dcap.Collateral {
	t.Helper()
	c, err := dcap.ReadFolder(filepath.Join(testenv.Shared(t, "quotes"), set))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func verifyAt(quote []byte, c *dcap.Collateral, at int64) (*dcap.Verdict, error) {
	return dcap.Verify(dcap.IntelRoot(), quote, c, time.Unix(at, 0))
}

func eachGenuine(t *testing.T, test func(t *testing.T, s realSet, quote []byte, c *dcap.Collateral)) {
	for _, s := range genuine {
		t.Run(s.name, func(t *testing.T) { test(t, s, realFile(t, s.name, "quote.bin"), realCollateral(t, s.collateral)) })
	}
}

func wantRefusal(t *testing.T, err error, check dcap.Check, words string) {
	t.Helper()
	var r *dcap.Refusal
	if !errors.As(err, &r) || r.Check != check || !strings.Contains(err.Error(), words) {
		t.Fatalf("got %v; want a refusal by %q that says %q", err, check, words)
	}
}

func TestRealQuotesGetTheirVerdicts(t *testing.T) {
	eachGenuine(t, func(t *testing.T, s realSet, quote []byte, c *dcap.Collateral) {
		v, err := verifyAt(quote, c, s.at)
		if err != nil {
			t.Fatal(err)
		}
		advisories := strings.ReplaceAll(strings.Join(v.Advisories, " "), "INTEL-SA-", "")
		weak := s.name == "tdx-automata-v5" // its mr_servicetd is not zero
		if v.Status != s.status || advisories != s.advisories || v.Debug != s.debug || (v.Weakness != "") != weak ||
			string(v.TEE) != s.name[:3] || hex.EncodeToString(v.Measurement[:8]) != s.measurement ||
			v.Evaluation != 17 || v.Expires.Unix() != s.until {
			t.Errorf("got %+v, want %+v", v, s)
		}
	})
}

func TestRealQuotesWithFaultsAreRefused(t *testing.T) {
	for _, c := range []struct {
		set   string
		at    int64
		check dcap.Check
		words string
	}{
		{"sgx-mobilecoin", 1689194905, dcap.CheckRevocation, "PCK revocation list: expired"},
		{"sgx-oasis", 1671497404, dcap.CheckRevocation, "missing"},
		{"tdx-phala-v5-outdated", 1772000000, dcap.CheckTCB, "no TCB level matches"},
	} {
		t.Run(c.set, func(t *testing.T) {
			_, err := verifyAt(realFile(t, c.set, "quote.bin"), realCollateral(t, c.set), c.at)
			wantRefusal(t, err, c.check, c.words)
		})
	}
}

func TestEGoHeaderIsSkipped(t *testing.T) {
	s := genuine[4]
	report, c := realFile(t, s.name, "oe_report.bin"), realCollateral(t, s.collateral)
	v, err := verifyAt(report, c, s.at)
	if err != nil || hex.EncodeToString(v.Measurement[:8]) != s.measurement {
		t.Fatalf("got %+v, %v", v, err)
	}
	_, err = verifyAt(report[:len(report)-1], c, s.at)
	wantRefusal(t, err, dcap.CheckFormat, "cut short")
}

func TestRealQuotesPassOnlyInTheirPeriod(t *testing.T) {
	eachGenuine(t, func(t *testing.T, s realSet, quote []byte, c *dcap.Collateral) {
		for at, valid := range map[int64]bool{0: false, s.from - 1: false, s.from: true, s.until - 1: true, s.until: false, 1 << 33: false} {
			if _, err := verifyAt(quote, c, at); (err == nil) != valid {
				t.Errorf("at %d: got %v, want valid = %t", at, err, valid)
			}
		}
	})
}

func TestRealQuotesAreRefusedWithAnotherPlatformsCollateral(t *testing.T) {
	eachGenuine(t, func(t *testing.T, s realSet, quote []byte, _ *dcap.Collateral) {
		for _, other := range genuine {
			if _, err := verifyAt(quote, realCollateral(t, other.collateral), other.at); err == nil && other.collateral != s.collateral {
				t.Errorf("accepted with the collateral of %s", other.name)
			}
		}
	})
	// These two sets are valid at the same time, so only the FMSPC tells them apart.
	_, err := verifyAt(realFile(t, "tdx-phala-v4", "quote.bin"), realCollateral(t, "tdx-automata-v5"), 1751000000)
	wantRefusal(t, err, dcap.CheckCollateral, "another platform")
}

// TestRealQuotesAreRefusedAfterAnyChange flips a bit in every byte of the quote
// proper, and in every stride-th byte of its certificates and collateral.
// AIRTNT_EXHAUSTIVE=1 makes the stride 1, which takes some minutes.
func TestRealQuotesAreRefusedAfterAnyChange(t *testing.T) {
	stride := 97
	if os.Getenv("AIRTNT_EXHAUSTIVE") != "" {
		stride = 1
	}
	eachGenuine(t, func(t *testing.T, s realSet, quote []byte, c *dcap.Collateral) {
		changes := 0
		refused := func(part string, i int) {
			changes++
			if _, err := verifyAt(quote, c, s.at); err == nil {
				t.Errorf("accepted after a change to byte %d of the %s", i, part)
			}
		}
		flip := func(part string, data []byte, stride int, apply func()) {
			for i := 0; i < len(data); i += stride {
				data[i] ^= 1 << (i % 8)
				apply()
				refused(part, i)
				data[i] ^= 1 << (i % 8)
			}
			apply()
		}
		flipChain := func(part string, text []byte) {
			for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
				place := text[bytes.Index(text, bytes.TrimSpace(pem.EncodeToMemory(block))):]
				flip(part, block.Bytes, stride, func() { copy(place, bytes.TrimSpace(pem.EncodeToMemory(block))) })
			}
		}
		signedPart := func(envelope []byte) []byte {
			return envelope[bytes.IndexByte(envelope, ':')+1 : bytes.LastIndex(envelope, []byte(`,"signature"`))]
		}

		chainStart := bytes.Index(quote, []byte("-----BEGIN"))
		flip("quote", quote[:chainStart], 1, func() {})
		flipChain("PCK chain", quote[chainStart:])
		flip("root CRL", c.RootCRL, stride, func() {})
		flip("PCK CRL", c.PCKCRL, stride, func() {})
		flip("TCB info", signedPart(c.TCBInfo), stride, func() {})
		flip("QE identity", signedPart(c.QEIdentity), stride, func() {})
		flipChain("PCK CRL's chain", c.PCKCRLChain)
		flipChain("TCB info's chain", c.TCBInfoChain)
		flipChain("QE identity's chain", c.QEIdentityChain)

		if _, err := verifyAt(quote, c, s.at); err != nil {
			t.Errorf("refused with every change undone: %v", err)
		}
		t.Logf("%d changes", changes)
	})
}

func BenchmarkVerify(b *testing.B) {
	s := genuine[2]
	quote, c := realFile(b, s.name, "quote.bin"), realCollateral(b, s.collateral)
	for b.Loop() {
		if _, err := verifyAt(quote, c, s.at); err != nil {
			b.Fatal(err)
		}
	}
}
