package chain

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/airtnt/airtnt/chain/internal/endpoint"
	"github.com/ethereum/go-ethereum/params"
)

// A complaint is what a pool holds against a transaction.
type complaint int

const (
	noComplaint complaint = iota // it was taken, or the endpoint failed
	seenBefore                   // or it waits its turn
	lowGas
	lowTip
	lowFunds
	otherComplaint
)

// complaints are tried in order, since a later phrase may be part of an earlier one.
var complaints = []struct {
	complaint complaint
	phrases   []string
}{
	{seenBefore, []string{"already", "known transaction", "nonce too low", "nonce too high", "oldnonce", "replacement"}},
	{lowFunds, []string{"insufficient funds", "insufficient balance", "insufficientfunds", "upfront cost", "overshot"}},
	{lowGas, []string{"intrinsic gas", "gas too low", "gas limit too low", "floor data gas"}},
	{otherComplaint, []string{"base fee", "basefee"}}, // the next head shows that, and no tip mends it
	{lowTip, []string{"underpriced", "tip cap", "tip too low", "priority fee", "fee too low", "feetoolow", "price too low", "below minimum", "below configured minimum"}},
}

var statedMinimum = regexp.MustCompile(`(?:minimum|needed|at least|want)\D{0,12}(\d{1,30})`)

// firstInsisted is the first tip tried when a pool wants more and does not say how much.
var firstInsisted = NewWei(params.GWei / 1000)

// complaintIn reads an answer to a broadcast.
func complaintIn(err error) complaint {
	failure, ok := errors.AsType[*endpoint.Error](err)
	if !ok || !failure.Refused && !failure.Reverted {
		return noComplaint
	}
	text := strings.ToLower(failure.Text)
	for _, c := range complaints {
		if slices.ContainsFunc(c.phrases, func(p string) bool { return strings.Contains(text, p) }) {
			return c.complaint
		}
	}
	return otherComplaint
}

// wantedTip returns the tip to try after a pool has refused one as too low.
func wantedTip(refusal error, offered Wei) Wei {
	if match := statedMinimum.FindStringSubmatch(strings.ToLower(refusal.Error())); match != nil {
		if stated, err := ParseWei(match[1]); err == nil && offered.Less(stated) {
			return stated
		}
	}
	return offered.Mul(2).Max(firstInsisted)
}
