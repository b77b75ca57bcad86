//go:build !edge

package main

import (
	"errors"
	"strings"

	"github.com/ethereum/go-ethereum/common"
	"github.com/mattn/go-shellwords"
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
