package dcap

import (
	"bytes"
	"crypto/x509"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// hexBytes is hexadecimal in JSON, in either letter case.
type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// heading holds the fields that both of Intel's signed documents have.
type heading struct {
	ID         string    `json:"id"`
	Version    int       `json:"version"`
	IssueDate  time.Time `json:"issueDate"`
	NextUpdate time.Time `json:"nextUpdate"`
	Evaluation uint32    `json:"tcbEvaluationDataNumber"`
}

// tcbInfo rates the versions of one kind of platform.
type tcbInfo struct {
	heading
	FMSPC   hexBytes         `json:"fmspc"`
	PCEID   hexBytes         `json:"pceId"`
	Type    int              `json:"tcbType"`
	Levels  []level          `json:"tcbLevels"`
	Module  *moduleIdentity  `json:"tdxModule"`
	Modules []moduleIdentity `json:"tdxModuleIdentities"`
}

type moduleIdentity struct {
	ID             string   `json:"id"`
	Signer         hexBytes `json:"mrsigner"`
	Attributes     hexBytes `json:"attributes"`
	AttributesMask hexBytes `json:"attributesMask"`
	Levels         []level  `json:"tcbLevels"`
}

// qeIdentity describes Intel's quoting enclave and rates its versions.
type qeIdentity struct {
	heading
	Signer         hexBytes `json:"mrsigner"`
	Product        uint16   `json:"isvprodid"`
	MiscSelect     hexBytes `json:"miscselect"`
	MiscSelectMask hexBytes `json:"miscselectMask"`
	Attributes     hexBytes `json:"attributes"`
	AttributesMask hexBytes `json:"attributesMask"`
	Levels         []level  `json:"tcbLevels"`
}

// A level rates everything at or above some versions. Levels come newest first.
type level struct {
	TCB struct {
		SGX    []component `json:"sgxtcbcomponents"`
		TDX    []component `json:"tdxtcbcomponents"`
		PCESVN int         `json:"pcesvn"`
		ISVSVN int         `json:"isvsvn"`
	} `json:"tcb"`
	Status     Status   `json:"tcbStatus"`
	Advisories []string `json:"advisoryIDs"`
}

type component struct {
	SVN int `json:"svn"`
}

// documents are a platform's two signed documents, verified and current.
type documents struct {
	tcb     tcbInfo
	qe      qeIdentity
	signers []*x509.Certificate
}

func (v *verifier) documents(c *Collateral, p *pck) (*documents, error) {
	tcbID, qeID := "SGX", "QE"
	if p.TEE == TDX {
		tcbID, qeID = "TDX", "TD_QE"
	}
	d := new(documents)
	tcbSigner, err := openDocument(v, c.TCBInfo, c.TCBInfoChain, form{"tcbInfo", tcbID, 3}, &d.tcb)
	if err != nil {
		return nil, CheckCollateral.Refuse("TCB info: %w", err)
	}
	qeSigner, err := openDocument(v, c.QEIdentity, c.QEIdentityChain, form{"enclaveIdentity", qeID, 2}, &d.qe)
	if err != nil {
		return nil, CheckCollateral.Refuse("QE identity: %w", err)
	}
	d.signers = []*x509.Certificate{tcbSigner, qeSigner}
	if !bytes.Equal(d.tcb.FMSPC, p.FMSPC[:]) || !bytes.Equal(d.tcb.PCEID, p.pceID) {
		return nil, CheckCollateral.Refuse("the TCB info is for another platform: FMSPC %x and PCE id %x, where the quote has %x and %x",
			d.tcb.FMSPC, d.tcb.PCEID, p.FMSPC, p.pceID)
	}
	return d, nil
}

// form is what a document must be: its field in the envelope, its id and its version.
type form struct {
	field, id string
	version   int
}

// openDocument verifies a signed envelope and returns its signer. It decodes
// only the bytes that the signature covers.
func openDocument[D tcbInfo | qeIdentity](v *verifier, text, chainText []byte, want form, doc *D) (*x509.Certificate, error) {
	if len(text) == 0 {
		return nil, errMissing
	}
	chain, err := v.chain(chainText, 2)
	if err != nil {
		return nil, fmt.Errorf("issuer chain: %w", err)
	}
	signer := chain[0]
	if signer.Subject.CommonName != nameTCBSigner {
		return nil, fmt.Errorf("%q may not sign it", signer.Subject.CommonName)
	}

	var envelope map[string]json.RawMessage
	if err := json.Unmarshal(text, &envelope); err != nil {
		return nil, err
	}
	body := envelope[want.field]
	var signature hexBytes
	if body == nil || json.Unmarshal(envelope["signature"], &signature) != nil {
		return nil, fmt.Errorf("it needs the fields %q and \"signature\"", want.field)
	}
	if !signedByCertificate(signer, body, signature) {
		return nil, errors.New("the signature is wrong; it covers the exact bytes, so the file must not be reformatted")
	}

	var head heading
	if err := json.Unmarshal(body, &head); err != nil {
		return nil, err
	}
	if head.ID != want.id || head.Version != want.version {
		return nil, fmt.Errorf("it is %q version %d, and this quote needs %q version %d", head.ID, head.Version, want.id, want.version)
	}
	if err := v.current(head.IssueDate, head.NextUpdate); err != nil {
		return nil, err
	}
	return signer, json.Unmarshal(body, doc)
}
