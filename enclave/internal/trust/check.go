package trust

import (
	"bytes"
	"crypto/ecdsa"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

// The checks that a policy adds to those of package dcap.
const (
	CheckKind        dcap.Check = "attestation kind"
	CheckDebug       dcap.Check = "debug mode"
	CheckAttributes  dcap.Check = "launch attributes"
	CheckMeasurement dcap.Check = "measurement"
	CheckPlatform    dcap.Check = "platform"
	CheckEvaluation  dcap.Check = "TCB evaluation number"
	CheckStatus      dcap.Check = "TCB status"
	CheckReportData  dcap.Check = "report data"
)

// Simulated is the kind of a quote that no hardware made.
const Simulated = "simulated"

// SimulatedQuote returns the report data under a label, unsigned.
func SimulatedQuote(reportData [64]byte) []byte {
	return append([]byte("airtnt simulated quote 1\x00"), reportData[:]...)
}

// Check returns nil if quote and bundle show, under root, that a trusted enclave chose reportData.
func (p Policy) Check(root *ecdsa.PublicKey, kind string, quote, bundle []byte, reportData [64]byte, now time.Time) error {
	if err := p.Validate(); err != nil {
		return err
	}
	switch kind {
	case Simulated:
		return p.checkSimulated(quote, reportData)
	case string(dcap.SGX), string(dcap.TDX):
	default:
		return CheckKind.Refuse("%.32q is unknown", kind)
	}

	// Verify even if the policy lists nothing of this kind, so that the refusal
	// can give the measurement to add.
	collateral, err := dcap.ParseBundle(bundle)
	if err != nil {
		return err
	}
	verdict, err := dcap.Verify(root, quote, collateral, now)
	if err != nil {
		return err
	}
	if string(verdict.TEE) != kind {
		return CheckKind.Refuse("the evidence claims %s, but the quote is %s", kind, verdict.TEE)
	}
	return p.judge(verdict, reportData)
}

func (p Policy) checkSimulated(quote []byte, reportData [64]byte) error {
	if !p.Accepts(Simulated) {
		return CheckKind.Refuse("simulated attestation gives no protection, and the network file does not set trust.allow_simulated; the executor needs a real enclave (--enclave-command)")
	}
	if !bytes.Equal(quote, SimulatedQuote(reportData)) {
		return CheckReportData.Refuse("the simulated quote binds another key")
	}
	return nil
}

func (p Policy) judge(v *dcap.Verdict, reportData [64]byte) error {
	switch {
	case v.Debug:
		return CheckDebug.Refuse("the host can read a debug enclave, so none is ever trusted; build and start it with debug off")
	case v.Weakness != "":
		return CheckAttributes.Refuse("the enclave is not trusted because %s", v.Weakness)
	case !p.lists(v.Enclave):
		return CheckMeasurement.Refuse("the network file's trust.%s does not list %s; run the network's own build of the enclave, or have this one added",
			v.TEE, describe(v.Enclave))
	case listsPlatform(p.DeniedPlatforms, v.PPID):
		return CheckPlatform.Refuse(`the network file's trust.denied_platforms lists this machine, "%x"`, v.PPID)
	case p.AllowedPlatforms != nil && !listsPlatform(p.AllowedPlatforms, v.PPID):
		return CheckPlatform.Refuse(`the network file's trust.allowed_platforms does not list this machine, "%x"; have it added`, v.PPID)
	case v.Evaluation < p.MinEvaluation:
		return CheckEvaluation.Refuse("the collateral is from evaluation %d, and trust.min_tcb_evaluation is %d; the executor needs newer collateral",
			v.Evaluation, p.MinEvaluation)
	case !p.allows(v.Status):
		return CheckStatus.Refuse("the platform is %s, with advisories %v, and trust.tcb_statuses does not allow that; update or reconfigure its firmware as they say, or have the status allowed",
			v.Status, v.Advisories)
	case v.ReportData != reportData:
		return CheckReportData.Refuse("the quote binds another key")
	}
	return nil
}

func (p Policy) lists(e dcap.Enclave) bool {
	same := func(listed string, have []byte) bool { return bytes.Equal(unhex(listed), have) }
	if e.TEE == dcap.SGX {
		return slices.ContainsFunc(p.SGX, func(m string) bool { return same(m, e.Measurement) })
	}
	have := registers(e)
	return slices.ContainsFunc(p.TDX, func(g Guest) bool { return slices.EqualFunc(g.registers(), have, same) })
}

func (p Policy) allows(status dcap.Status) bool {
	return status == dcap.UpToDate || slices.ContainsFunc(p.Statuses, func(name string) bool { return parseStatus(name) == status })
}

func registers(e dcap.Enclave) [][]byte { return append([][]byte{e.Measurement}, e.RTMRs...) }

// describe writes an enclave's identity as TOML, ready for the network file.
func describe(e dcap.Enclave) string {
	if e.TEE == dcap.SGX {
		return fmt.Sprintf(`"%x"`, e.Measurement)
	}
	var fields []string
	for i, value := range registers(e) {
		fields = append(fields, fmt.Sprintf(`%s = "%x"`, registerNames[i], value))
	}
	return "{" + strings.Join(fields, ", ") + "}"
}
