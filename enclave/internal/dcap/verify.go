// Package dcap verifies Intel's DCAP quotes: SGX versions 3 to 5, and TDX
// versions 4 and 5. It needs no network and only the standard library.
//
// Trust flows down from Intel's root key along two paths:
//
//	root → PCK CA → platform (PCK) → quoting enclave → attestation key → quote
//	root → TCB signer → TCB info and QE identity, which rate the versions above
//
// [Verify] says whether a quote is genuine. Whether its enclave deserves trust
// is the caller's question.
package dcap

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/x509"
	"slices"
	"time"
)

// A Verdict describes a genuine quote.
type Verdict struct {
	Enclave
	PPID       [16]byte // which machine it is; the FMSPC is only its kind
	FMSPC      [6]byte
	Status     Status    // of platform, quoting enclave and TDX module together; never Revoked
	Advisories []string  // sorted
	Evaluation uint32    // the lower of the two documents' TCB evaluation numbers
	Expires    time.Time // when the first certificate, list or document lapses
}

// Verify makes every check on a quote, as of now. Its error is a [*Refusal].
// Outside tests, root is [IntelRoot].
func Verify(root *ecdsa.PublicKey, rawQuote []byte, c *Collateral, now time.Time) (*Verdict, error) {
	q, err := parseQuote(rawQuote)
	if err != nil {
		return nil, &Refusal{CheckFormat, err}
	}

	v := &verifier{root: root, now: now}
	chain, err := v.chain(q.pckChain, 3)
	if err != nil {
		return nil, &Refusal{CheckChain, err}
	}
	p, err := newPCK(q.tee, chain)
	if err != nil {
		return nil, &Refusal{CheckChain, err}
	}

	lists, err := v.revocationLists(c, p)
	if err != nil {
		return nil, err
	}
	if err := notRevoked(lists.root, p.root, p.ca, lists.pckSigner); err != nil {
		return nil, err
	}
	if err := notRevoked(lists.pck, p.leaf); err != nil {
		return nil, err
	}

	if err := q.checkSignatures(p.leaf); err != nil {
		return nil, err
	}

	docs, err := v.documents(c, p)
	if err != nil {
		return nil, err
	}
	if err := notRevoked(lists.root, docs.signers...); err != nil {
		return nil, err
	}
	qe, err := docs.qe.rate(q.qeReport)
	if err != nil {
		return nil, &Refusal{CheckQEIdentity, err}
	}
	platform, err := docs.tcb.rate(q, p)
	if err != nil {
		return nil, &Refusal{CheckTCB, err}
	}

	all := platform.merge(qe)
	return &Verdict{
		Enclave:    q.enclave(),
		PPID:       p.ppid,
		FMSPC:      p.FMSPC,
		Status:     all.status,
		Advisories: all.advisories,
		Evaluation: min(docs.tcb.Evaluation, docs.qe.Evaluation),
		Expires:    v.expires,
	}, nil
}

// checkSignatures follows the links from the platform's certificate to the quote's body.
func (q *quote) checkSignatures(platform *x509.Certificate) error {
	if !signedByCertificate(platform, q.qeReport, q.qeSignature) {
		return CheckQESignature.Refuse("the platform's PCK key did not sign the quoting enclave's report")
	}
	var binding [64]byte
	digest := sha256.Sum256(slices.Concat(q.attestationKey, q.qeAuthData))
	copy(binding[:], digest[:])
	if q.qeReport.data() != binding {
		return CheckAttestationKey.Refuse("the quoting enclave vouches for another key")
	}
	key, err := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), append([]byte{4}, q.attestationKey...))
	if err != nil {
		return &Refusal{CheckAttestationKey, err}
	}
	if !signedBy(key, q.signed, q.signature) {
		return CheckSignature.Refuse("the attestation key did not sign this header and body")
	}
	return nil
}

// revocationLists are the two lists that cover a platform, verified and current.
type revocationLists struct {
	root, pck *x509.RevocationList
	pckSigner *x509.Certificate
}

func (v *verifier) revocationLists(c *Collateral, p *pck) (*revocationLists, error) {
	rootList, err := v.revocationList(c.RootCRL, p.root)
	if err != nil {
		return nil, CheckRevocation.Refuse("root CA revocation list: %w", err)
	}
	pckList, err := v.revocationList(c.PCKCRL, p.ca)
	if err != nil {
		return nil, CheckRevocation.Refuse("PCK revocation list: %w", err)
	}
	chain, err := v.chain(c.PCKCRLChain, 2)
	if err != nil {
		return nil, CheckRevocation.Refuse("PCK revocation list: issuer chain: %w", err)
	}
	if !bytes.Equal(chain[0].RawSubjectPublicKeyInfo, p.ca.RawSubjectPublicKeyInfo) {
		return nil, CheckRevocation.Refuse("PCK revocation list: its issuer chain is another authority's")
	}
	return &revocationLists{rootList, pckList, chain[0]}, nil
}

// Covers checks that c is intact, current, and meant for the quote's platform,
// and says when it lapses. It is for a host to vet what it is about to send.
// It takes the quote's own root on faith, so it is no ground for trust.
func (c *Collateral) Covers(ownQuote []byte, now time.Time) (expires time.Time, err error) {
	p, err := claimedPCK(ownQuote)
	if err != nil {
		return time.Time{}, err
	}
	root, ok := p.root.PublicKey.(*ecdsa.PublicKey)
	if !ok {
		return time.Time{}, CheckChain.Refuse("the root's key is not ECDSA")
	}
	v := &verifier{root: root, now: now}
	if _, err := v.revocationLists(c, p); err != nil {
		return time.Time{}, err
	}
	if _, err := v.documents(c, p); err != nil {
		return time.Time{}, err
	}
	return v.expires, nil
}
