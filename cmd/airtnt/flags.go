package main

import (
	"errors"
	"strconv"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/internal/tomlfile"
)

// amountFlag is a flag such as 5gwei.
type amountFlag chain.Wei

func (f *amountFlag) Set(s string) error { return (*chain.Wei)(f).UnmarshalText([]byte(s)) }
func (f *amountFlag) Type() string       { return "amount" }

func (f *amountFlag) String() string {
	if chain.Wei(*f).IsZero() {
		return "0"
	}
	return chain.Wei(*f).String()
}

// countFlag is a decimal number, which may be written 1,000,000 or 1_000_000.
type countFlag uint64

func (f *countFlag) Type() string   { return "N" }
func (f *countFlag) String() string { return strconv.FormatUint(uint64(*f), 10) }

func (f *countFlag) Set(s string) error {
	n, err := strconv.ParseUint(strings.NewReplacer("_", "", ",", "").Replace(s), 10, 63)
	if err != nil || strings.Contains(s, ",") && text.Count(n) != s {
		return errors.New("it must be a whole number from 0 to 2^63-1")
	}
	*f = countFlag(n)
	return nil
}

// shareFlag is a flag such as 5%.
type shareFlag tomlfile.Percent

func (f *shareFlag) Set(s string) error { return (*tomlfile.Percent)(f).UnmarshalText([]byte(s)) }
func (f *shareFlag) Type() string       { return "percent" }

func (f *shareFlag) String() string {
	if *f == 0 {
		return "0"
	}
	return tomlfile.Percent(*f).String()
}

type peerFlag peer.ID

func (f *peerFlag) Type() string   { return "peer" }
func (f *peerFlag) String() string { return peer.ID(*f).String() }

func (f *peerFlag) Set(s string) error {
	id, err := peer.Decode(strings.TrimSpace(s))
	if err != nil && s != "" {
		return errors.New(`it must be a whole peer id, as "airtnt offers" shows them`)
	}
	*f = peerFlag(id)
	return nil
}

// parseAddress refuses a mixed-case address whose checksum is wrong, since
// ether sent to a mistyped one is gone.
func parseAddress(s string) (common.Address, error) {
	s = strings.TrimSpace(s)
	if !common.IsHexAddress(s) {
		return common.Address{}, usagef("%q is not an address: 0x and 40 hexadecimal digits", s)
	}
	address, digits := common.HexToAddress(s), s[len(s)-2*common.AddressLength:]
	if digits != strings.ToLower(digits) && digits != strings.ToUpper(digits) && digits != address.Hex()[2:] {
		return common.Address{}, usagef("address %s fails its checksum: look for a typing error", s)
	}
	return address, nil
}
