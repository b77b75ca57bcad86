//go:build !edge

package main

import (
	"errors"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/ethereum/go-ethereum/common"
	"github.com/mattn/go-shellwords"

	"github.com/airtnt/airtnt/market"

	"github.com/airtnt/airtnt/internal/text"
	"github.com/airtnt/airtnt/node"
)

// addressFlag is an address that ether will be sent to, or "" for none.
type addressFlag common.Address

func (f *addressFlag) Type() string { return "address" }

func (f *addressFlag) String() string {
	if *f == (addressFlag{}) {
		return ""
	}
	return common.Address(*f).String()
}

func (f *addressFlag) Set(s string) error {
	if s == "" {
		*f = addressFlag{}
		return nil
	}
	address, err := parseAddress(s)
	if err == nil && address == (common.Address{}) {
		return errors.New("ether sent to the zero address is lost")
	}
	*f = addressFlag(address)
	return err
}

// unconfirmedFlag is an amount that replaces a default which follows the price of gas.
type unconfirmedFlag struct{ policy *market.Policy }

func (f unconfirmedFlag) Type() string   { return "amount" }
func (f unconfirmedFlag) String() string { return (*amountFlag)(&f.policy.Unconfirmed).String() }

func (f unconfirmedFlag) Set(s string) error {
	f.policy.UnconfirmedCloses = 0
	return (*amountFlag)(&f.policy.Unconfirmed).Set(s)
}

// commandFlag is a command line, split as a shell would. Nothing in it is expanded.
type commandFlag []string

func (f *commandFlag) Type() string   { return "command" }
func (f *commandFlag) String() string { return strings.Join(*f, " ") }

func (f *commandFlag) Set(s string) error {
	var parser shellwords.Parser
	words, err := parser.Parse(s)
	if err != nil {
		return errors.New("it has an unclosed quote, or a bracket or backslash that needs quoting")
	}
	if parser.Position >= 0 {
		return errors.New("no shell runs it, so ; & | < and > must be quoted")
	}
	*f = words
	return nil
}

// sizeFlag is a number of bytes, such as 2GiB or 500 MB.
type sizeFlag uint64

func (f *sizeFlag) Type() string   { return "size" }
func (f *sizeFlag) String() string { return text.Bytes(uint64(*f)) }

func (f *sizeFlag) Set(s string) error {
	size, err := humanize.ParseBytes(strings.TrimSpace(s))
	if err != nil || size == 0 || strings.Contains(s, ",") { // it would read 1,5 GiB as 15
		return errors.New("it must be a size above zero, such as 512MiB or 1.5GiB")
	}
	*f = sizeFlag(size)
	return nil
}

type hoursFlag node.Hours

func (f *hoursFlag) Type() string   { return "FROM-TO" }
func (f *hoursFlag) String() string { return node.Hours(*f).String() }

func (f *hoursFlag) Set(s string) error {
	hours, err := node.ParseHours(s)
	*f = hoursFlag(hours)
	return err
}
