package dcaptest

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"slices"

	"github.com/airtnt/airtnt/enclave/attest"
)

// Offsets in an SGX report, the enclave's or the quoting enclave's.
const (
	SGXMiscSelect  = 16
	SGXAttributes  = 48
	SGXMeasurement = 64
	SGXSigner      = 128
	SGXProduct     = 256
	SGXVersion     = 258
	SGXReportData  = 320
)

// Offsets in a TDX report.
const (
	TDComponents       = 0
	TDModuleSigner     = 64
	TDModuleAttributes = 112
	TDAttributes       = 120
	TDMeasurement      = 136
	TDRTMRs            = 328
	TDReportData       = 520
	TDComponentsNow    = 584 // from here on, only after [Machine.Version5]
	TDServiceTD        = 600
)

// Offsets in a quote's header.
const (
	HeaderKeyType = 2
	HeaderTEEType = 4
	HeaderVendor  = 12
)

const (
	qeSigner  = "the test authority's QE signer.."
	qeProduct = 1
)

// A Machine makes quotes as hardware does: at first SGX version 3, or TDX version 4.
type Machine struct {
	Kind     attest.Kind
	Header   []byte
	Body     []byte // the enclave's report; its data is filled in for each quote
	QEReport []byte // its data is combined by XOR with the binding of the attestation key
	PCKKey   []byte
	PCKChain []byte
}

func newMachine(kind attest.Kind, pck *Certificate) *Machine {
	m := &Machine{Kind: kind, Header: make([]byte, 48), QEReport: make([]byte, 384)}
	m.Use(pck)
	m.Header[HeaderKeyType] = 2
	copy(m.Header[HeaderVendor:], "\x93\x9a\x72\x33\xf7\x9c\x4c\xa9\x94\x0a\x0d\xb3\x95\x7f\x06\x07")
	copy(m.QEReport[SGXSigner:], qeSigner)
	m.QEReport[SGXAttributes] = 0x15 // initialised, 64-bit, may use the provisioning key
	m.QEReport[SGXProduct], m.QEReport[SGXVersion] = qeProduct, SVN

	if kind == attest.SGX {
		m.Header[0], m.Body = 3, make([]byte, 384)
		m.Body[SGXAttributes] = 0x05 // initialised, 64-bit
		rand.Read(m.Body[SGXMeasurement:][:32])
		return m
	}
	m.Header[0], m.Header[HeaderTEEType], m.Body = 4, 0x81, make([]byte, 584)
	copy(m.Body[TDComponents:], bytes.Repeat([]byte{SVN}, 16))
	m.Body[TDComponents+1] = 1    // the module's major version
	m.Body[TDAttributes+3] = 0x10 // SEPT_VE_DISABLE
	rand.Read(m.Body[TDMeasurement:][:48])
	rand.Read(m.Body[TDRTMRs:][:4*48])
	return m
}

// Use makes the machine sign with pck, and show its chain.
func (m *Machine) Use(pck *Certificate) { m.PCKKey, m.PCKChain = must(pck.key.Bytes()), pck.Chain() }

// Version5 makes the machine give quotes of version 5, with a body of this type and size.
func (m *Machine) Version5(bodyType, size int) {
	m.Header[0] = 5
	m.Header = binary.LittleEndian.AppendUint32(append(m.Header, le16(bodyType)...), uint32(size))
	added := make([]byte, size-len(m.Body))
	copy(added, m.Body[TDComponents:][:16])
	m.Body = append(m.Body, added...)
}

// Quote returns a quote over reportData.
func (m *Machine) Quote(reportData [64]byte) []byte {
	body := slices.Clone(m.Body)
	copy(body[min(len(body)-64, TDReportData):], reportData[:])
	signed := slices.Concat(m.Header, body)
	key := newKey()
	public := must(key.PublicKey.Bytes())[1:]

	authData := []byte("authentication data")
	qeReport := slices.Clone(m.QEReport)
	for i, b := range sha256.Sum256(slices.Concat(public, authData)) {
		qeReport[SGXReportData+i] ^= b
	}
	pck := must(ecdsa.ParseRawPrivateKey(elliptic.P256(), m.PCKKey))
	certification := slices.Concat(qeReport, sign(pck, qeReport), le16(len(authData)), authData, le16(5), sized(m.PCKChain))
	if m.Header[0] > 3 {
		certification = slices.Concat(le16(6), sized(certification))
	}
	return slices.Concat(signed, sized(slices.Concat(sign(key, signed), public, certification)))
}

func le16(n int) []byte { return binary.LittleEndian.AppendUint16(nil, uint16(n)) }

func sized(data []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(nil, uint32(len(data))), data...)
}
