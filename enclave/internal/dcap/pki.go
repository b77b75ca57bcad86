package dcap

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"
)

// intelRootKey is the key of the Intel SGX Root CA. The key is pinned, not a
// certificate, because Intel has issued more than one certificate for it.
const intelRootKey = "04" +
	"0ba9c4c0c0c86193a3fe23d6b02cda10a8bbd4e88e48b4458561a36e705525f5" +
	"67918e2edc88e40d860bd0cc4ee26aacc988e505a953558c453f6b0904ae7394"

// The root vouches for several roles, which only the common name tells apart.
const (
	namePCK         = "Intel SGX PCK Certificate"
	nameProcessorCA = "Intel SGX PCK Processor CA"
	namePlatformCA  = "Intel SGX PCK Platform CA"
	nameTCBSigner   = "Intel SGX TCB Signing"
)

// IntelRoot returns the key that every genuine quote chains to.
func IntelRoot() *ecdsa.PublicKey {
	point, _ := hex.DecodeString(intelRootKey)
	key, _ := ecdsa.ParseUncompressedPublicKey(elliptic.P256(), point)
	return key
}

// parseChain reads exactly n PEM certificates.
func parseChain(text []byte, n int) ([]*x509.Certificate, error) {
	var chain []*x509.Certificate
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if len(chain) == n {
			return nil, fmt.Errorf("the chain has more than %d certificates", n)
		}
		cert, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, fmt.Errorf("certificate %d: %w", len(chain)+1, err)
		}
		chain = append(chain, cert)
	}
	if len(chain) != n {
		return nil, fmt.Errorf("the chain has %d certificates, not %d", len(chain), n)
	}
	return chain, nil
}

// A verifier judges signed things under one root at one moment.
type verifier struct {
	root    *ecdsa.PublicKey
	now     time.Time
	expires time.Time // the earliest end among the periods checked so far
}

// current checks that now is in [from, until).
func (v *verifier) current(from, until time.Time) error {
	switch {
	case v.now.Before(from):
		return fmt.Errorf("not valid until %s, and the time is %s", stamp(from), stamp(v.now))
	case !v.now.Before(until):
		return fmt.Errorf("expired at %s, and the time is %s", stamp(until), stamp(v.now))
	case v.expires.IsZero() || until.Before(v.expires):
		v.expires = until
	}
	return nil
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// chain verifies n certificates, leaf first. It works down from the root, so
// that no key is used before the root has vouched for it.
func (v *verifier) chain(text []byte, n int) ([]*x509.Certificate, error) {
	chain, err := parseChain(text, n)
	if err != nil {
		return nil, err
	}
	issuer := chain[n-1]
	if !v.root.Equal(issuer.PublicKey) {
		return nil, errors.New("the chain does not end at Intel's root key")
	}
	for _, cert := range slices.Backward(chain) {
		if err := v.certificate(cert, issuer); err != nil {
			return nil, fmt.Errorf("certificate %.64q: %w", cert.Subject.CommonName, err)
		}
		issuer = cert
	}
	return chain, nil
}

func (v *verifier) certificate(cert, issuer *x509.Certificate) error {
	if !bytes.Equal(cert.RawIssuer, issuer.RawSubject) {
		return errors.New("it names another issuer")
	}
	if err := cert.CheckSignatureFrom(issuer); err != nil {
		return err
	}
	if len(cert.UnhandledCriticalExtensions) > 0 {
		return errors.New("it has an unknown critical extension")
	}
	return v.current(cert.NotBefore, cert.NotAfter.Add(time.Second)) // X.509 includes the last second
}

func (v *verifier) revocationList(der []byte, issuer *x509.Certificate) (*x509.RevocationList, error) {
	if len(der) == 0 {
		return nil, errMissing
	}
	list, err := x509.ParseRevocationList(der)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(list.RawIssuer, issuer.RawSubject) {
		return nil, fmt.Errorf("it is from %.64q, not %.64q", list.Issuer.CommonName, issuer.Subject.CommonName)
	}
	if err := list.CheckSignatureFrom(issuer); err != nil {
		return nil, err
	}
	return list, v.current(list.ThisUpdate, list.NextUpdate)
}

func notRevoked(list *x509.RevocationList, certs ...*x509.Certificate) error {
	for _, entry := range list.RevokedCertificateEntries {
		for _, cert := range certs {
			if entry.SerialNumber.Cmp(cert.SerialNumber) == 0 {
				return CheckRevocation.Refuse("certificate %q with serial number %x is revoked", cert.Subject.CommonName, cert.SerialNumber)
			}
		}
	}
	return nil
}

// signedBy checks a signature in Intel's form: r and s, of 32 bytes each, over SHA-256.
func signedBy(key *ecdsa.PublicKey, message, signature []byte) bool {
	if len(signature) != 64 {
		return false
	}
	digest := sha256.Sum256(message)
	return ecdsa.Verify(key, digest[:], new(big.Int).SetBytes(signature[:32]), new(big.Int).SetBytes(signature[32:]))
}

func signedByCertificate(cert *x509.Certificate, message, signature []byte) bool {
	key, ok := cert.PublicKey.(*ecdsa.PublicKey)
	return ok && signedBy(key, message, signature)
}
