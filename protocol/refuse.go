package protocol

import (
	"fmt"

	"github.com/airtnt/airtnt/internal/text"
)

// A Code says why an executor refuses. Later versions may add codes.
type Code uint32

// The codes. Their numbers are part of the wire protocol.
const (
	Busy          Code = iota + 1 // no slot is free, or too many requests: try again soon
	Unsupported                   // the program, or the size of its state
	NoDeal                        // bargaining came to nothing
	BadChannel                    // not open, not the requester's, too small or too near expiry
	InDebt                        // the channel has unpaid rounds of an earlier session
	BadVoucher                    // the payee's rule refuses it
	UnknownRound                  // the voucher names no round that the executor knows
	TimedOut                      // the requester took too long
	RoundTimedOut                 // the program passed the round's time limit
	EnclaveDied                   // the enclave process ended
	Rejected                      // the enclave refused the module or the task
	Leaving                       // the executor is shutting down
	Violation                     // a malformed or misplaced message
	Unavailable                   // the executor's own disk, chain or attestation failed
)

var codeNames = [...]string{
	Busy: "busy", Unsupported: "unsupported", NoDeal: "no deal", BadChannel: "bad channel",
	InDebt: "unpaid rounds", BadVoucher: "bad voucher", UnknownRound: "unknown round",
	TimedOut: "timed out", RoundTimedOut: "round timed out", EnclaveDied: "enclave died",
	Rejected: "rejected by the enclave", Leaving: "shutting down", Violation: "protocol violation",
	Unavailable: "unavailable",
}

func (c Code) String() string {
	if c == 0 || c >= Code(len(codeNames)) {
		return fmt.Sprintf("refusal %d", uint32(c))
	}
	return codeNames[c]
}

// Refuse ends a stream with a reason. [Conn.Receive] returns it as an error.
type Refuse struct {
	Code   Code
	Detail string // the peer's own text
}

// Error is safe to print: it escapes the peer's text.
func (r Refuse) Error() string {
	if r.Detail == "" {
		return r.Code.String()
	}
	return r.Code.String() + ": " + text.Plain(r.Detail)
}
