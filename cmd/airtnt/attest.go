package main

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/verify"
	"github.com/airtnt/airtnt/internal/text"
)

func (a *app) attestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "attest",
		Short: "Check quotes from Intel SGX and TDX hardware",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usageError(fmt.Errorf("unknown command %q; did you mean airtnt attest verify?", args[0]))
			}
			return cmd.Help()
		},
	}
	cmd.AddCommand(a.attestVerifyCommand())
	return cmd
}

func (a *app) attestVerifyCommand() *cobra.Command {
	var location, at string
	cmd := &cobra.Command{
		Use:   "verify QUOTE --collateral DIR",
		Short: "Say whether a quote is genuine, and what it measures",
		Long: `Verify an Intel SGX or TDX quote against Intel's root key.

QUOTE is a file: binary, hexadecimal, base64 or base64url, with or without EGo's
header. The exit status is 0 if the quote is genuine, whatever its TCB status
short of revoked. Genuine is not trusted: whoever can open a machine can forge its
quotes. The network file says which measurements and platforms requesters trust.`,
		Example: `  airtnt attest verify quote.bin --collateral ./collateral
  airtnt attest verify quote.bin --collateral ./collateral --at 2025-07-01T00:00:00Z --json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usageError(fmt.Errorf("attest verify takes one quote file, not %d", len(args)))
			}
			return a.verifyQuote(cmd.Context(), args[0], location, at)
		},
	}
	cmd.Flags().StringVar(&location, "collateral", "", "folder or JSON file of Intel's collateral, or URL of a PCS version 4 service (required)")
	cmd.Flags().StringVar(&at, "at", "", "verify as of this RFC 3339 time (default now)")
	return cmd
}

func (a *app) verifyQuote(ctx context.Context, path, location, at string) error {
	if location == "" {
		return usageError(errors.New("--collateral is required: a folder, a JSON file, or the URL of a PCS service"))
	}
	now := time.Now()
	if at != "" {
		var err error
		if now, err = time.Parse(time.RFC3339, strings.ToUpper(at)); err != nil {
			return usageError(fmt.Errorf("--at %q is not a time like 2025-07-01T00:00:00Z", at))
		}
	}
	verdict, err := verify.File(ctx, path, location, now)
	if errors.Is(err, verify.ErrUnreadable) {
		return usageError(err)
	} else if err != nil {
		return err
	}
	if a.json {
		a.emit(newVerifiedEvent(verdict))
		return nil
	}
	return printQuoteVerdict(a.stdout, verdict)
}

type verifiedEvent struct {
	TEE         attest.Kind `json:"tee"`
	Measurement string      `json:"measurement"`
	RTMRs       []string    `json:"rtmrs,omitempty"`
	Status      string      `json:"tcb_status"`
	Advisories  []string    `json:"advisories"`
	Debug       bool        `json:"debug"`
	Weakness    string      `json:"weakness,omitempty"`
	ReportData  string      `json:"report_data"`
	Platform    string      `json:"platform"`
	FMSPC       string      `json:"fmspc"`
	Evaluation  uint32      `json:"tcb_evaluation"`
	Expires     time.Time   `json:"expires"`
}

func (verifiedEvent) name() string { return "verified" }

func newVerifiedEvent(v verify.Verdict) verifiedEvent {
	e := verifiedEvent{
		TEE:         v.Kind,
		Measurement: hex.EncodeToString(v.Measurement),
		Status:      v.Status,
		Advisories:  append([]string{}, v.Advisories...), // a list even when empty
		Debug:       v.Debug,
		Weakness:    v.Weakness,
		ReportData:  hex.EncodeToString(v.ReportData[:]),
		Platform:    hex.EncodeToString(v.Platform[:]),
		FMSPC:       hex.EncodeToString(v.FMSPC[:]),
		Evaluation:  v.Evaluation,
		Expires:     v.Expires.UTC(),
	}
	for _, rtmr := range v.RTMRs {
		e.RTMRs = append(e.RTMRs, hex.EncodeToString(rtmr))
	}
	return e
}

func printQuoteVerdict(out io.Writer, v verify.Verdict) error {
	advisories, debug := "none", "no"
	if len(v.Advisories) > 0 {
		advisories = text.Plain(strings.Join(v.Advisories, ", "))
	}
	if v.Debug {
		debug = "YES: its host can read it, and no requester trusts it"
	}
	rows := [][]string{{"  Measurement", hex.EncodeToString(v.Measurement)}}
	for i, rtmr := range v.RTMRs {
		rows = append(rows, []string{fmt.Sprint("  RTMR", i), hex.EncodeToString(rtmr)})
	}
	half := len(v.ReportData) / 2
	rows = append(rows, []string{"  Platform", hex.EncodeToString(v.Platform[:])},
		[]string{"  Report data", fmt.Sprintf("%x %x", v.ReportData[:half], v.ReportData[half:])}, []string{"  Debug", debug})
	if v.Weakness != "" {
		rows = append(rows, []string{"  Warning", "no requester trusts it, because " + v.Weakness})
	}
	rows = append(rows, []string{"  TCB status", fmt.Sprintf("%s (FMSPC %x, evaluation %d)", v.Status, v.FMSPC, v.Evaluation)},
		[]string{"  Advisories", advisories}, []string{"  Holds until", v.Expires.UTC().Format(time.RFC3339)})
	_, err := fmt.Fprintf(out, "Genuine %s quote\n%s", v.Kind.Label(), labelled(rows))
	return err
}
