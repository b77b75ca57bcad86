package dcap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// MaxCollateral bounds a bundle. Real ones take under 25 kB.
const MaxCollateral = 256 << 10

// A bundle is this line and then each part, after its length as a little-endian uint32.
const bundleHeading = "airtnt collateral 1\n"

var (
	errMissing  = errors.New("missing")
	errTooLarge = fmt.Errorf("the collateral is over the limit of %d bytes", MaxCollateral)
)

// Collateral is what Intel has signed about one kind of platform. Lists are
// DER, chains are PEM, and documents are JSON as Intel's service sends it.
type Collateral struct {
	RootCRL                     []byte
	PCKCRL, PCKCRLChain         []byte
	TCBInfo, TCBInfoChain       []byte
	QEIdentity, QEIdentityChain []byte
}

type part struct {
	file string
	data *[]byte
}

// parts are in the order of a bundle.
func (c *Collateral) parts() []part {
	return []part{
		{"root_ca_crl.der", &c.RootCRL},
		{"pck_crl.der", &c.PCKCRL},
		{"pck_crl_issuer_chain.pem", &c.PCKCRLChain},
		{"tcb_info.json", &c.TCBInfo},
		{"tcb_info_issuer_chain.pem", &c.TCBInfoChain},
		{"qe_identity.json", &c.QEIdentity},
		{"qe_identity_issuer_chain.pem", &c.QEIdentityChain},
	}
}

// Bundle encodes c for the wire or a cache.
func (c *Collateral) Bundle() ([]byte, error) {
	bundle := []byte(bundleHeading)
	for _, p := range c.parts() {
		if len(bundle)+4+len(*p.data) > MaxCollateral {
			return nil, errTooLarge
		}
		bundle = binary.LittleEndian.AppendUint32(bundle, uint32(len(*p.data)))
		bundle = append(bundle, *p.data...)
	}
	return bundle, nil
}

// ParseBundle is the inverse of [Collateral.Bundle]. The result shares memory with bundle.
func ParseBundle(bundle []byte) (*Collateral, error) {
	rest, ok := bytes.CutPrefix(bundle, []byte(bundleHeading))
	switch {
	case len(bundle) == 0:
		return nil, CheckCollateral.Refuse("none came with the quote; the executor needs --collateral")
	case len(bundle) > MaxCollateral:
		return nil, &Refusal{CheckCollateral, errTooLarge}
	case !ok:
		return nil, CheckCollateral.Refuse("it is not a bundle of version 1")
	}
	c, r := new(Collateral), &reader{rest: rest}
	for _, p := range c.parts() {
		*p.data = r.take(r.uint32())
	}
	if r.short || len(r.rest) > 0 {
		return nil, CheckCollateral.Refuse("the lengths in the bundle disagree")
	}
	return c, nil
}

// ReadCollateral reads a folder, or one JSON file.
func ReadCollateral(path string) (*Collateral, error) {
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return ReadFolder(path)
	}
	text, err := ReadFile(path, MaxCollateral)
	if err != nil {
		return nil, err
	}
	c, err := ParseJSON(text)
	if err != nil {
		return nil, fmt.Errorf("%s is neither a folder nor collateral in JSON: %w", path, err)
	}
	return c, nil
}

// ReadFolder reads a collateral folder. A file that is absent leaves its part
// empty, which the check that needs it refuses.
func ReadFolder(dir string) (*Collateral, error) {
	if _, err := os.Stat(dir); err != nil {
		return nil, err
	}
	c := new(Collateral)
	for _, p := range c.parts() {
		data, err := ReadFile(filepath.Join(dir, p.file), MaxCollateral)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		if filepath.Ext(p.file) == ".der" {
			*p.data = Unarmor(data)
		} else {
			*p.data = plainText(data)
		}
	}
	return c, nil
}

// WriteFolder writes c into an existing folder, as [ReadFolder] expects it.
func (c *Collateral) WriteFolder(dir string) error {
	for _, p := range c.parts() {
		if err := os.WriteFile(filepath.Join(dir, p.file), *p.data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// ReadFile reads a file of at most limit bytes. It does not rely on the file's
// stated size, which devices do not give.
func ReadFile(path string, limit int) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, int64(limit)+1))
	if err != nil {
		return nil, err
	}
	if len(data) > limit {
		return nil, fmt.Errorf("%s is over the limit of %d bytes", path, limit)
	}
	return data, nil
}
