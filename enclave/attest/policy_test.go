package attest_test

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
	"github.com/airtnt/airtnt/enclave/internal/dcaptest"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

var (
	ourKey   = [64]byte{1, 2, 3}
	hardware = []attest.Kind{attest.SGX, attest.TDX}
)

// want checks that err starts with prefix, or is nil if prefix is empty.
func want(t *testing.T, err error, prefix string) {
	t.Helper()
	if (err == nil) != (prefix == "") || err != nil && !strings.HasPrefix(err.Error(), prefix) {
		t.Errorf("got %v, want %q", err, prefix)
	}
}

func simulated(reportData [64]byte) attest.Evidence {
	quote, _ := attest.Simulator{}.Quote(reportData)
	return attest.Evidence{Kind: attest.Simulated, Quote: quote}
}

func TestEmptyPolicyTrustsNothing(t *testing.T) {
	var empty attest.Policy
	want(t, empty.Check(simulated(ourKey), ourKey, time.Now()), "attestation kind")
	for _, kind := range hardware {
		a := dcaptest.New(kind)
		want(t, a.Check(empty, a.Evidence(ourKey), ourKey, time.Now()), "measurement")
	}
	if empty.Accepts(attest.Simulated) || empty.Accepts(attest.SGX) || empty.Accepts(attest.TDX) || empty.Accepts("") {
		t.Error("it accepts a kind")
	}
}

func TestSimulatedQuoteMustBindOurKey(t *testing.T) {
	p := attest.Policy{Simulated: true}
	want(t, p.Check(simulated(ourKey), ourKey, time.Now()), "")
	want(t, p.Check(simulated([64]byte{9}), ourKey, time.Now()), "report data")
}

func TestPeerCannotTalkARequesterDownToSimulation(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	p, ev := a.Policy(), simulated(ourKey)
	want(t, a.Check(p, ev, ourKey, time.Now()), "attestation kind")

	ev.Kind, ev.Collateral = attest.SGX, a.Evidence(ourKey).Collateral
	want(t, a.Check(p, ev, ourKey, time.Now()), "quote format")

	p.Simulated = true
	want(t, a.Check(p, simulated(ourKey), ourKey, time.Now()), "trust: allow_simulated")
	if p.Accepts(attest.Simulated) {
		t.Error("a policy with measurements accepts simulation")
	}
}

func TestPublicCheckTrustsOnlyIntelsRoot(t *testing.T) {
	for _, kind := range hardware {
		a := dcaptest.New(kind)
		want(t, a.Policy().Check(a.Evidence(ourKey), ourKey, time.Now()), "PCK certificate chain: the chain does not end at Intel's root")
	}
}

func TestPolicyJudgesGenuineQuotes(t *testing.T) {
	type setup struct {
		*dcaptest.Authority
		policy attest.Policy
	}
	other := func(size int) string { return strings.Repeat("ab", size) }
	for _, c := range []struct {
		name   string
		kind   attest.Kind
		change func(*setup)
		want   string
	}{
		{"trusted SGX", attest.SGX, func(*setup) {}, ""},
		{"trusted TDX", attest.TDX, func(*setup) {}, ""},
		{"upper case among others", attest.SGX, func(s *setup) { s.policy.SGX = []string{other(32), "0x" + strings.ToUpper(s.policy.SGX[0])} }, ""},
		{"MRENCLAVE", attest.SGX, func(s *setup) { s.policy.SGX[0] = other(32) }, "measurement"},
		{"MRTD", attest.TDX, func(s *setup) { s.policy.TDX[0].MRTD = other(48) }, "measurement"},
		{"RTMR0", attest.TDX, func(s *setup) { s.policy.TDX[0].RTMR0 = other(48) }, "measurement"},
		{"RTMR1", attest.TDX, func(s *setup) { s.policy.TDX[0].RTMR1 = other(48) }, "measurement"},
		{"RTMR2", attest.TDX, func(s *setup) { s.policy.TDX[0].RTMR2 = other(48) }, "measurement"},
		{"RTMR3", attest.TDX, func(s *setup) { s.policy.TDX[0].RTMR3 = other(48) }, "measurement"},
		{"debug SGX", attest.SGX, func(s *setup) { s.Machine.Body[dcaptest.SGXAttributes] |= 2 }, "debug mode"},
		{"debug TDX", attest.TDX, func(s *setup) { s.Machine.Body[dcaptest.TDAttributes] |= 1 }, "debug mode"},
		{"profiled TDX", attest.TDX, func(s *setup) { s.Machine.Body[dcaptest.TDAttributes] |= 0x10 }, "debug mode"},
		{"32-bit SGX", attest.SGX, func(s *setup) { s.Machine.Body[dcaptest.SGXAttributes] &^= 4 }, "launch attributes"},
		{"migratable TDX", attest.TDX, func(s *setup) { s.Machine.Body[dcaptest.TDAttributes+3] |= 0x20 }, "launch attributes"},
		{"no SEPT_VE_DISABLE", attest.TDX, func(s *setup) { s.Machine.Body[dcaptest.TDAttributes+3] = 0 }, "launch attributes"},
		{"status not named", attest.SGX, func(s *setup) {
			s.TCBInfo.Levels[0].Status, s.policy.Statuses = dcap.SWHardeningNeeded, []string{"OutOfDate"}
		}, "TCB status"},
		{"status named", attest.SGX, func(s *setup) {
			s.TCBInfo.Levels[0].Status, s.policy.Statuses = dcap.SWHardeningNeeded, []string{"swhardeningneeded"}
		}, ""},
		{"least evaluation", attest.SGX, func(s *setup) { s.policy.MinEvaluation = dcaptest.Evaluation }, ""},
		{"old TCB info", attest.SGX, func(s *setup) { s.policy.MinEvaluation = dcaptest.Evaluation; s.TCBInfo.Evaluation-- }, "TCB evaluation number"},
		{"old QE identity", attest.SGX, func(s *setup) { s.policy.MinEvaluation = dcaptest.Evaluation; s.QEIdentity.Evaluation-- }, "TCB evaluation number"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := setup{Authority: dcaptest.New(c.kind)}
			s.policy = s.Policy()
			c.change(&s)
			want(t, s.Check(s.policy, s.Evidence(ourKey), ourKey, time.Now()), c.want)
		})
	}
}

func TestQuoteThatBindsAnotherKeyIsRefused(t *testing.T) {
	theirKey := ourKey
	theirKey[63]++
	for _, kind := range hardware {
		a := dcaptest.New(kind)
		want(t, a.Check(a.Policy(), a.Evidence(theirKey), ourKey, time.Now()), "report data")
	}
}

func TestEvidenceMustBeOfTheKindItClaims(t *testing.T) {
	a := dcaptest.New(attest.SGX)
	for _, kind := range []attest.Kind{attest.TDX, "sev", ""} {
		ev := a.Evidence(ourKey)
		ev.Kind = kind
		want(t, a.Check(a.Policy(), ev, ourKey, time.Now()), "attestation kind")
	}
}

func TestRefusedMeasurementCanBePastedIntoTheNetworkFile(t *testing.T) {
	for _, kind := range hardware {
		a := dcaptest.New(kind)
		err := a.Check(attest.Policy{}, a.Evidence(ourKey), ourKey, time.Now())
		_, entry, _ := strings.Cut(err.Error(), "does not list ")
		entry, _, _ = strings.Cut(entry, ";")
		var p attest.Policy
		if err := toml.Unmarshal([]byte(string(kind)+" = ["+entry+"]"), &p); err != nil || !reflect.DeepEqual(p, a.Policy()) || !p.Accepts(kind) {
			t.Errorf("%s gave %+v, %v", entry, p, err)
		}
	}
}

func TestValidateNamesTheMistake(t *testing.T) {
	register := strings.Repeat("00", 48)
	for prefix, p := range map[string]attest.Policy{
		"trust.sgx, entry 1":            {SGX: []string{"abcd"}},
		"trust.tdx, entry 1, rtmr0":     {TDX: []attest.Guest{{MRTD: register}}},
		`trust.tcb_statuses: "Revoked"`: {Statuses: []string{"Revoked"}},
		"trust: 1025 measurements":      {SGX: make([]string, 1025)},
	} {
		want(t, p.Validate(), prefix)
	}
}

func TestRealEnclaveIsTrustedUnlessDebug(t *testing.T) {
	quotes, at := testenv.Shared(t, "quotes"), time.Unix(1737458686, 0)
	p := attest.Policy{Statuses: []string{"OutOfDate"}, MinEvaluation: 17, SGX: []string{
		"4d62dedf3296fb3e7794b5b57bde276c98d11e79b4f86665aa32d4649f9ab1d8",
		"f78abec1b19bb4ba945bb986ca4d7fc0b3029f75f6e13e1ce43a7747d7426e57",
	}}
	for set, prefix := range map[string]string{"sgx-oe-report-release": "", "sgx-oe-report-debug": "debug mode"} {
		report, err := os.ReadFile(filepath.Join(quotes, set, "oe_report.bin"))
		if err != nil {
			t.Fatal(err)
		}
		ev, err := collateral.New(filepath.Join(quotes, "sgx-zkdcap"), "").Evidence(t.Context(), attest.SGX, report, at)
		if err != nil {
			t.Fatal(err)
		}
		const headers = 16 + 48 // EGo's and the quote's
		want(t, p.Check(ev, [64]byte(report[headers+dcaptest.SGXReportData:]), at), prefix)
	}
}
