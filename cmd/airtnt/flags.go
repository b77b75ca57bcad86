package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/internal/tomlfile"
)

// badValue says why a flag refused a value. Package pflag's own kinds would name Go's functions.
func badValue(flag *pflag.Flag, err error) error {
	switch kind := flag.Value.Type(); {
	case kind == "bool":
		return errors.New("it must be true or false")
	case kind == "duration":
		return errors.New(`it must be a duration with its unit, such as "90s" or "2h"`)
	case !strings.HasPrefix(strings.TrimPrefix(kind, "u"), "int"):
		return err
	case errors.Is(err, strconv.ErrRange):
		return errors.New("it is too large")
	case strings.HasPrefix(kind, "u"):
		return errors.New("it must be a whole number that is not negative")
	}
	return errors.New("it must be a whole number")
}

func flagError(_ *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		return fmt.Errorf("invalid argument %q for --%s: %w", bad.GetValue(), bad.GetFlag().Name, badValue(bad.GetFlag(), bad.Unwrap()))
	}
	return err
}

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
