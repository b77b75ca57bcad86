package dcap

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

const (
	sgxReportSize    = 384
	td10ReportSize   = 584
	td15ReportSize   = 648
	td15ExReportSize = 885
)

// Attributes are chosen by whoever launches an enclave, and are not part of its measurement.
const (
	sgxDebug  = 1 << 1
	sgxMode64 = 1 << 2

	tdUnderDebug    = 0xff // each of these bits opens the guest to its host
	tdICSSD         = 1 << 16
	tdLASS          = 1 << 27
	tdSEPTVEDisable = 1 << 28
	tdMigratable    = 1 << 29
	tdPKS           = 1 << 30
	tdKeyLocker     = 1 << 31
	tdPerfmon       = 1 << 63

	// These harden the guest, or give it a feature for its own use. Any other
	// bit may come to mean something that a requester would not accept.
	tdHarmless = tdICSSD | tdLASS | tdSEPTVEDisable | tdPKS | tdKeyLocker | tdPerfmon
)

// sgxReport is the body of an SGX report: the enclave's, or a quoting enclave's.
type sgxReport []byte

func (r sgxReport) miscSelect() []byte { return r[16:20] }
func (r sgxReport) attributes() []byte { return r[48:64] }
func (r sgxReport) mrEnclave() []byte  { return r[64:96] }
func (r sgxReport) mrSigner() []byte   { return r[128:160] }
func (r sgxReport) product() uint16    { return binary.LittleEndian.Uint16(r[256:]) }
func (r sgxReport) svn() uint16        { return binary.LittleEndian.Uint16(r[258:]) }
func (r sgxReport) data() [64]byte     { return [64]byte(r[320:]) }

// tdReport is the body of a TDX report. Later versions only add fields at the end.
type tdReport []byte

func (r tdReport) moduleSigner() []byte     { return r[64:112] }
func (r tdReport) moduleAttributes() []byte { return r[112:120] }
func (r tdReport) attributes() []byte       { return r[120:128] }
func (r tdReport) mrTD() []byte             { return r[136:184] }
func (r tdReport) rtmr(i int) []byte        { return r[328+48*i:][:48] }
func (r tdReport) data() [64]byte           { return [64]byte(r[520:]) }

// tcbSVNs returns the versions that the guest was launched under and, if the
// report has them (tee_tcb_svn2), those that it runs under now.
func (r tdReport) tcbSVNs() []tdSVN {
	if len(r) < td15ReportSize {
		return []tdSVN{tdSVN(r[0:16])}
	}
	return []tdSVN{tdSVN(r[0:16]), tdSVN(r[584:600])}
}

// hasServiceTD reports whether another guest is bound to this one, or was at its launch.
func (r tdReport) hasServiceTD() bool {
	const mrServiceTD, initialHash, currentHash = 600, 729, 829
	for _, at := range []int{mrServiceTD, initialHash, currentHash} {
		if at < len(r) && !isZero(r[at:][:48]) {
			return true
		}
	}
	return false
}

// NamesNoGuest reports whether these values of RTMR1 and RTMR2, where firmware
// measures what it boots, fit any guest at all. MRTD and RTMR0 cover only the
// firmware and its settings, and a running guest can put what it likes in RTMR3.
func NamesNoGuest(rtmr1, rtmr2 []byte) bool { return isZero(rtmr1) && isZero(rtmr2) }

func isZero(b []byte) bool { return bytes.Count(b, []byte{0}) == len(b) }

// Enclave is what a quote says about the code that asked for it.
type Enclave struct {
	TEE         TEE
	Measurement []byte   // MRENCLAVE or MRTD
	RTMRs       [][]byte // four for TDX, none for SGX
	ReportData  [64]byte
	Debug       bool
	// Weakness describes a launch setting, other than debug, under which the
	// measurement does not vouch for the enclave. It is empty if there is none.
	Weakness string
}

func (q *quote) enclave() Enclave {
	if q.tee == SGX {
		return sgxReport(q.body).enclave()
	}
	return tdReport(q.body).enclave()
}

func (r sgxReport) enclave() Enclave {
	flags := binary.LittleEndian.Uint64(r.attributes())
	e := Enclave{TEE: SGX, Measurement: bytes.Clone(r.mrEnclave()), ReportData: r.data(), Debug: flags&sgxDebug != 0}
	if flags&sgxMode64 == 0 {
		e.Weakness = "it runs in 32-bit mode, where the measured bytes are other instructions"
	}
	return e
}

func (r tdReport) enclave() Enclave {
	flags := binary.LittleEndian.Uint64(r.attributes())
	e := Enclave{TEE: TDX, Measurement: bytes.Clone(r.mrTD()), ReportData: r.data(), Debug: flags&tdUnderDebug != 0}
	for i := range 4 {
		e.RTMRs = append(e.RTMRs, bytes.Clone(r.rtmr(i)))
	}
	switch unknown := flags &^ (tdHarmless | tdUnderDebug); {
	case flags&tdMigratable != 0:
		e.Weakness = "it is MIGRATABLE, so its memory can leave the attested platform"
	case flags&tdSEPTVEDisable == 0:
		e.Weakness = "it lacks SEPT_VE_DISABLE, so its host can inject exceptions into it"
	case r.hasServiceTD():
		e.Weakness = "a service TD is bound to it (mr_servicetd), which its measurement does not cover"
	case unknown != 0:
		e.Weakness = fmt.Sprintf("it has the attribute bits %#x, which are reserved or not known to be safe", unknown)
	case NamesNoGuest(r.rtmr(1), r.rtmr(2)):
		e.Weakness = "its RTMR1 and RTMR2 are zero, so the quote names the firmware but no guest"
	}
	return e
}
