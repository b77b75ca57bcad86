package dcap

import (
	"bytes"
	"encoding/binary"
)

const (
	sgxReportSize  = 384
	td10ReportSize = 584
	td15ReportSize = 648
)

// Attributes are chosen by whoever launches an enclave, and are not part of its measurement.
const (
	sgxDebug  = 1 << 1
	sgxMode64 = 1 << 2

	tdUnderDebug    = 0xff // each of these bits opens the guest to its host
	tdSEPTVEDisable = 1 << 28
	tdMigratable    = 1 << 29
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

// tdReport is the body of a TDX report. Version 1.5 only adds fields at the end.
type tdReport []byte

func (r tdReport) tcbSVN() []byte           { return r[0:16] }
func (r tdReport) moduleSigner() []byte     { return r[64:112] }
func (r tdReport) moduleAttributes() []byte { return r[112:120] }
func (r tdReport) attributes() []byte       { return r[120:128] }
func (r tdReport) mrTD() []byte             { return r[136:184] }
func (r tdReport) rtmr(i int) []byte        { return r[328+48*i:][:48] }
func (r tdReport) data() [64]byte           { return [64]byte(r[520:]) }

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
	switch {
	case flags&tdMigratable != 0:
		e.Weakness = "it is MIGRATABLE, so its memory can leave the attested platform"
	case flags&tdSEPTVEDisable == 0:
		e.Weakness = "it lacks SEPT_VE_DISABLE, so its host can inject exceptions into it"
	}
	return e
}
