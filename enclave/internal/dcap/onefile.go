package dcap

import (
	"encoding/json"
	"errors"
	"fmt"
)

// ParseJSON reads collateral in the one-file form of Phala's dcap-qvl. A field
// that is absent leaves its part empty, which the check that needs it refuses.
func ParseJSON(text []byte) (*Collateral, error) {
	var file struct {
		RootCRL             string   `json:"root_ca_crl"`
		PCKCRL              string   `json:"pck_crl"`
		PCKCRLChain         string   `json:"pck_crl_issuer_chain"`
		TCBInfo             string   `json:"tcb_info"`
		TCBInfoSignature    hexBytes `json:"tcb_info_signature"`
		TCBInfoChain        string   `json:"tcb_info_issuer_chain"`
		QEIdentity          string   `json:"qe_identity"`
		QEIdentitySignature hexBytes `json:"qe_identity_signature"`
		QEIdentityChain     string   `json:"qe_identity_issuer_chain"`
	}
	if err := json.Unmarshal(plainText(text), &file); err != nil {
		return nil, err
	}
	if file.TCBInfo == "" && file.QEIdentity == "" {
		return nil, errors.New(`it has no field "tcb_info" or "qe_identity"`)
	}
	return &Collateral{
		RootCRL:         Unarmor([]byte(file.RootCRL)),
		PCKCRL:          Unarmor([]byte(file.PCKCRL)),
		PCKCRLChain:     []byte(file.PCKCRLChain),
		TCBInfo:         envelope("tcbInfo", file.TCBInfo, file.TCBInfoSignature),
		TCBInfoChain:    []byte(file.TCBInfoChain),
		QEIdentity:      envelope("enclaveIdentity", file.QEIdentity, file.QEIdentitySignature),
		QEIdentityChain: []byte(file.QEIdentityChain),
	}, nil
}

// envelope puts a document back as Intel's service sent it, with its signed bytes unchanged.
func envelope(field, document string, signature []byte) []byte {
	if document == "" {
		return nil
	}
	return fmt.Appendf(nil, `{%q:%s,"signature":"%x"}`, field, document, signature)
}
