package dcap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// MaxQuote bounds a quote, with any header and padding. Real ones take about 5 kB.
const MaxQuote = 32 << 10

// TEE is a kind of trusted execution environment.
type TEE string

// The environments whose quotes can be verified.
const (
	SGX TEE = "sgx"
	TDX TEE = "tdx"
)

const (
	keyTypeP256 = 2
	teeTypeSGX  = 0x00
	teeTypeTDX  = 0x81

	certTypePCKChain = 5
	certTypeQEReport = 6

	intelVendorID = "\x93\x9a\x72\x33\xf7\x9c\x4c\xa9\x94\x0a\x0d\xb3\x95\x7f\x06\x07"

	// EGo puts Open Enclave's header first: version 1, type 2, then a 64-bit length.
	egoMagic = "\x01\x00\x00\x00\x02\x00\x00\x00"
)

// A bodyType is a kind of report that a quote can carry.
type bodyType struct {
	tee  TEE
	size uint32
}

// bodyTypes are keyed by the number that a quote of version 5 gives them.
var bodyTypes = map[uint16]bodyType{
	1: {SGX, sgxReportSize},
	2: {TDX, td10ReportSize},
	3: {TDX, td15ReportSize},
	4: {TDX, td15ExReportSize},
}

var errShort = errors.New("it is cut short")

// quote is a parsed quote. Nothing in it has been verified.
type quote struct {
	tee            TEE
	body           []byte // an sgxReport or a tdReport, of the full length
	signed         []byte // from the header to the end of the body
	signature      []byte
	attestationKey []byte
	qeReport       sgxReport
	qeSignature    []byte
	qeAuthData     []byte
	pckChain       []byte
}

// parseQuote ignores bytes after the signature data: some drivers return their whole buffer.
func parseQuote(raw []byte) (*quote, error) {
	if len(raw) > MaxQuote {
		return nil, fmt.Errorf("it is over the limit of %d bytes", MaxQuote)
	}
	if rest, ok := bytes.CutPrefix(raw, []byte(egoMagic)); ok {
		if len(rest) < 8 || binary.LittleEndian.Uint64(rest) > uint64(len(rest)-8) {
			return nil, errShort
		}
		raw = rest[8:][:binary.LittleEndian.Uint64(rest)]
	}

	r := &reader{rest: raw}
	version, keyType, teeType := r.uint16(), r.uint16(), r.uint32()
	r.take(4) // versions of the quoting and provisioning enclaves; signed copies follow
	vendor := r.take(16)
	r.take(20) // user data

	if r.short {
		return nil, errShort
	}
	q := new(quote)
	if err := q.parseBody(r, version, teeType); err != nil {
		return nil, err
	}
	if keyType != keyTypeP256 {
		return nil, fmt.Errorf("attestation key type %d is not ECDSA P-256", keyType)
	}
	if string(vendor) != intelVendorID {
		return nil, fmt.Errorf("vendor %x is not Intel", vendor)
	}
	q.signed = raw[:len(raw)-len(r.rest)]
	if err := q.parseSignatureData(&reader{rest: r.take(r.uint32())}, version); err != nil {
		return nil, err
	}
	return q, nil
}

func (q *quote) parseBody(r *reader, version uint16, teeType uint32) error {
	var body bodyType
	switch {
	case teeType == teeTypeSGX && version >= 3 && version <= 5:
		body = bodyType{SGX, sgxReportSize}
	case teeType == teeTypeTDX && version >= 4 && version <= 5:
		body = bodyType{TDX, td10ReportSize}
	default:
		return fmt.Errorf("version %d with TEE type %#x is not SGX version 3 to 5, or TDX version 4 or 5", version, teeType)
	}
	if version == 5 {
		typ, size := r.uint16(), r.uint32()
		if r.short {
			return errShort
		}
		if body.size = size; bodyTypes[typ] != body {
			return fmt.Errorf("a body of type %d and %d bytes is no known report for TEE type %#x", typ, size, teeType)
		}
	}
	q.tee, q.body = body.tee, r.take(body.size)
	return nil
}

func (q *quote) parseSignatureData(r *reader, version uint16) error {
	q.signature, q.attestationKey = r.take(64), r.take(64)
	if version > 3 {
		inner, err := certificationData(r, certTypeQEReport)
		if err != nil {
			return err
		}
		r = &reader{rest: inner}
	}
	q.qeReport, q.qeSignature = r.take(sgxReportSize), r.take(64)
	q.qeAuthData = r.take(uint32(r.uint16()))
	var err error
	q.pckChain, err = certificationData(r, certTypePCKChain)
	return err
}

// certificationData reads the typed field that must end r.
func certificationData(r *reader, want uint16) ([]byte, error) {
	typ := r.uint16()
	data := r.take(r.uint32())
	switch {
	case r.short:
		return nil, errShort
	case typ != want:
		return nil, fmt.Errorf("its certification data has type %d, not %d; the host's quote provider must supply the PCK certificate chain", typ, want)
	case len(r.rest) > 0:
		return nil, errors.New("the lengths in its signature data disagree")
	}
	return data, nil
}
