package dcap

import (
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"slices"
)

var oidSGX = asn1.ObjectIdentifier{1, 2, 840, 113741, 1, 13, 1}

// Fields of the SGX extension, and of its TCB field, by the last number of their OID.
const (
	fieldPPID   = 1
	fieldTCB    = 2
	fieldPCEID  = 3
	fieldFMSPC  = 4
	fieldPCESVN = 17 // after the sixteen components
)

// Platform names the collateral that a quote needs.
type Platform struct {
	TEE   TEE
	FMSPC [6]byte // processor family and platform type
	CA    string  // who issued the PCK certificate: "processor" or "platform"
}

// pck is a platform's certificate, with what Intel certifies in it.
type pck struct {
	Platform
	leaf, ca, root *x509.Certificate
	ppid           [16]byte
	pceID          []byte
	components     [16]int
	pceSVN         int
}

func newPCK(tee TEE, chain []*x509.Certificate) (*pck, error) {
	p := &pck{Platform: Platform{TEE: tee}, leaf: chain[0], ca: chain[1], root: chain[2]}
	switch p.ca.Subject.CommonName {
	case nameProcessorCA:
		p.CA = "processor"
	case namePlatformCA:
		p.CA = "platform"
	default:
		return nil, fmt.Errorf("%.64q does not issue PCK certificates", p.ca.Subject.CommonName)
	}
	if p.leaf.Subject.CommonName != namePCK {
		return nil, fmt.Errorf("%.64q is not a PCK certificate", p.leaf.Subject.CommonName)
	}
	for _, ext := range p.leaf.Extensions {
		if ext.Id.Equal(oidSGX) {
			if err := p.readExtension(ext.Value); err != nil {
				return nil, fmt.Errorf("SGX extension: %w", err)
			}
			return p, nil
		}
	}
	return nil, errors.New("the PCK certificate has no SGX extension")
}

func (p *pck) readExtension(der []byte) error {
	top, err := parseFields(der, oidSGX)
	if err != nil {
		return err
	}
	fmspc := top[fieldFMSPC].Bytes
	if p.pceID = top[fieldPCEID].Bytes; len(p.pceID) != 2 || len(fmspc) != len(p.FMSPC) {
		return errors.New("no FMSPC or no PCE id")
	}
	p.FMSPC = [6]byte(fmspc)
	ppid := top[fieldPPID].Bytes
	if len(ppid) != len(p.ppid) {
		return errors.New("no PPID")
	}
	p.ppid = [16]byte(ppid)

	tcb, err := parseFields(top[fieldTCB].FullBytes, slices.Concat(oidSGX, []int{fieldTCB}))
	if err != nil {
		return fmt.Errorf("TCB: %w", err)
	}
	for i := range p.components {
		if _, err := asn1.Unmarshal(tcb[i+1].FullBytes, &p.components[i]); err != nil {
			return fmt.Errorf("TCB component %d: %w", i+1, err)
		}
	}
	if _, err := asn1.Unmarshal(tcb[fieldPCESVN].FullBytes, &p.pceSVN); err != nil {
		return fmt.Errorf("PCE version: %w", err)
	}
	return nil
}

// parseFields reads a sequence of (OID, value) pairs, and keys the direct
// children of parent by the last number of their OID.
func parseFields(der []byte, parent asn1.ObjectIdentifier) (map[int]asn1.RawValue, error) {
	var pairs []struct {
		ID    asn1.ObjectIdentifier
		Value asn1.RawValue
	}
	if _, err := asn1.Unmarshal(der, &pairs); err != nil {
		return nil, err
	}
	fields := make(map[int]asn1.RawValue)
	for _, pair := range pairs {
		if n := len(parent); len(pair.ID) == n+1 && parent.Equal(pair.ID[:n]) {
			fields[pair.ID[n]] = pair.Value
		}
	}
	return fields, nil
}

// Identify returns the platform that a quote claims to come from. It verifies nothing.
func Identify(rawQuote []byte) (Platform, error) {
	p, err := claimedPCK(rawQuote)
	if err != nil {
		return Platform{}, err
	}
	return p.Platform, nil
}

func claimedPCK(rawQuote []byte) (*pck, error) {
	q, err := parseQuote(rawQuote)
	if err != nil {
		return nil, &Refusal{CheckFormat, err}
	}
	chain, err := parseChain(q.pckChain, 3)
	if err != nil {
		return nil, &Refusal{CheckChain, err}
	}
	p, err := newPCK(q.tee, chain)
	if err != nil {
		return nil, &Refusal{CheckChain, err}
	}
	return p, nil
}
