// Package verify says whether a saved SGX or TDX quote is genuine, and what it
// measures. Whether to trust it is for an [attest.Policy] to say.
//
// It is exported for the command "airtnt attest verify", not for applications.
package verify

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

// maxFile leaves room for a quote saved as spaced hexadecimal in UTF-16.
const maxFile = 8 * attest.MaxQuote

// ErrUnreadable matches an error that is about a file, and says nothing of the quote.
var ErrUnreadable = errors.New("unreadable")

type unreadable struct{ error }

func (u unreadable) Is(target error) bool { return target == ErrUnreadable }
func (u unreadable) Unwrap() error        { return u.error }

// A Verdict is what a genuine quote says.
type Verdict struct {
	Kind        attest.Kind
	Measurement []byte   // MRENCLAVE or MRTD
	RTMRs       [][]byte // four for TDX, none for SGX
	ReportData  [64]byte
	Debug       bool
	Weakness    string // another launch setting under which the measurement vouches for nothing

	Platform   [16]byte // the PPID, by which a policy allows or denies the machine
	FMSPC      [6]byte
	Status     string // of the TCB, by Intel's name
	Advisories []string
	Evaluation uint32    // the TCB evaluation number of the collateral
	Expires    time.Time // when the first certificate, list or document lapses
}

// File verifies the quote in a file against Intel's root key, as of now. The
// collateral's location is a folder, a JSON file, or the URL of a PCS service.
func File(ctx context.Context, path, location string, now time.Time) (Verdict, error) {
	file, err := dcap.ReadFile(path, maxFile)
	if err != nil {
		return Verdict{}, unreadable{fmt.Errorf("read the quote: %w", err)}
	}
	quote := dcap.Unarmor(file)
	c, err := collateralFor(ctx, quote, location, now)
	if err != nil {
		return Verdict{}, err
	}
	v, err := dcap.Verify(dcap.IntelRoot(), quote, c, now)
	if err != nil {
		return Verdict{}, fmt.Errorf("the quote is refused: %w", err)
	}
	return Verdict{
		Kind: attest.Kind(v.TEE), Measurement: v.Measurement, RTMRs: v.RTMRs, ReportData: v.ReportData, Debug: v.Debug, Weakness: v.Weakness,
		Platform: v.PPID, FMSPC: v.FMSPC, Status: string(v.Status), Advisories: v.Advisories, Evaluation: v.Evaluation, Expires: v.Expires,
	}, nil
}

func collateralFor(ctx context.Context, quote []byte, location string, now time.Time) (*dcap.Collateral, error) {
	if !strings.Contains(location, "://") {
		c, err := dcap.ReadCollateral(location)
		if err != nil {
			return nil, unreadable{fmt.Errorf("read the collateral: %w", err)}
		}
		return c, nil
	}
	platform, err := dcap.Identify(quote)
	if err != nil {
		return nil, fmt.Errorf("the quote is refused: %w", err)
	}
	evidence, err := collateral.New(location, "").Evidence(ctx, attest.Kind(platform.TEE), quote, now)
	if err != nil {
		return nil, err
	}
	return dcap.ParseBundle(evidence.Collateral)
}
