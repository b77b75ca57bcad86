package dcaptest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"math/big"
	"slices"
	"time"
)

// What the machine's PCK certificate says.
const (
	FMSPC = "\x00\xab\xcd\xef\x00\x00"
	PPID  = "the test machine"
	// SVN is the version of every part of the machine.
	SVN = 5
)

// A Certificate is one with its private key.
type Certificate struct {
	cert   *x509.Certificate
	key    *ecdsa.PrivateKey
	issuer *Certificate // nil for a root
}

func newKey() *ecdsa.PrivateKey { return must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)) }

func newRoot() *Certificate { return (*Certificate)(nil).Issue("Intel SGX Root CA", true) }

// Issue certifies a fresh key, from a year ago for ten years. A nil c makes a root.
func (c *Certificate) Issue(name string, isCA bool, extensions ...pkix.Extension) *Certificate {
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name, Organization: []string{"Airtnt test authority"}},
		NotBefore:             time.Now().AddDate(-1, 0, 0),
		NotAfter:              time.Now().AddDate(9, 0, 0),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		BasicConstraintsValid: true,
		IsCA:                  isCA,
		ExtraExtensions:       extensions,
	}
	if isCA {
		template.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
	}
	key := newKey()
	parent, signer := template, key
	if c != nil {
		parent, signer = c.cert, c.key
	}
	der := must(x509.CreateCertificate(rand.Reader, template, parent, &key.PublicKey, signer))
	return &Certificate{must(x509.ParseCertificate(der)), key, c}
}

// Chain returns c and its issuers in PEM, the root last.
func (c *Certificate) Chain() []byte {
	if c == nil {
		return nil
	}
	return append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: c.cert.Raw}), c.issuer.Chain()...)
}

// revocationList lists those of the revoked certificates that c issued.
func (c *Certificate) revocationList(revoked []*Certificate, from, until time.Time) []byte {
	list := &x509.RevocationList{Number: big.NewInt(1), ThisUpdate: from, NextUpdate: until}
	for _, r := range revoked {
		if r.issuer == c {
			entry := x509.RevocationListEntry{SerialNumber: r.cert.SerialNumber, RevocationTime: from}
			list.RevokedCertificateEntries = append(list.RevokedCertificateEntries, entry)
		}
	}
	return must(x509.CreateRevocationList(rand.Reader, list, c.cert, c.key))
}

func (c *Certificate) envelope(field string, document any) []byte {
	body := must(json.Marshal(document))
	return fmt.Appendf(nil, `{%q:%s,"signature":"%x"}`, field, body, sign(c.key, body))
}

func sign(key *ecdsa.PrivateKey, message []byte) []byte {
	digest := sha256.Sum256(message)
	r, s, err := ecdsa.Sign(rand.Reader, key, digest[:])
	if err != nil {
		panic(err)
	}
	return append(r.FillBytes(make([]byte, 32)), s.FillBytes(make([]byte, 32))...)
}

func sgxExtension() pkix.Extension {
	type field struct {
		ID    asn1.ObjectIdentifier
		Value any
	}
	oid := func(path ...int) asn1.ObjectIdentifier {
		return slices.Concat([]int{1, 2, 840, 113741, 1, 13, 1}, path)
	}
	var tcb []field
	for i := 1; i <= 17; i++ { // sixteen components, then the PCE
		tcb = append(tcb, field{oid(2, i), SVN})
	}
	fields := []field{{oid(1), []byte(PPID)}, {oid(2), tcb}, {oid(3), []byte{0, 0}}, {oid(4), []byte(FMSPC)}}
	return pkix.Extension{Id: oid(), Value: must(asn1.Marshal(fields))}
}
