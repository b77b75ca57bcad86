package netfile

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/airtnt/airtnt/chain"
)

const (
	// MaxEndpoints bounds a file's list, and a node's own.
	MaxEndpoints = 8
	// shortestKey is the length from which a part of a URL's path is taken for a key.
	shortestKey = 16
)

// document is a file as it is written. TOML has no type for "a string or a list".
type document struct {
	Version int `toml:"version"`
	RPC     any `toml:"rpc" comment:"JSON-RPC endpoint of the chain."`
	File
}

func (d document) file() File {
	values, isList := d.RPC.([]any)
	if !isList {
		values = []any{d.RPC}
	}
	for i, value := range values {
		address, _ := value.(string)
		if i == 0 {
			d.File.RPC = address
		} else {
			d.Fallbacks = append(d.Fallbacks, address)
		}
	}
	return d.File
}

func (f File) document() document {
	if len(f.Fallbacks) == 0 { // which the first release can read
		return document{version, f.RPC, f}
	}
	return document{version, f.Endpoints(), f}
}

// Endpoints returns the file's endpoints, in order of preference.
func (f *File) Endpoints() []string { return append([]string{f.RPC}, f.Fallbacks...) }

// CheckEndpoints never repeats an address, which may hold a key.
func CheckEndpoints(addresses []string) error {
	if len(addresses) > MaxEndpoints {
		return fmt.Errorf("rpc names more than %d endpoints", MaxEndpoints)
	}
	if slices.ContainsFunc(addresses, func(a string) bool { return !isHTTP(a) }) {
		return errors.New("rpc must be an http or https URL, or several")
	}
	return nil
}

// WithoutKey returns an endpoint's URL less the parts in which providers put a
// key: the user, the query, and the path from its first long part on.
func WithoutKey(address string) (public string, hadKey bool) {
	u, err := url.Parse(address)
	if err != nil {
		return "", true
	}
	parts := strings.Split(u.Path, "/")
	key := slices.IndexFunc(parts, func(part string) bool { return len(part) >= shortestKey })
	if key < 0 && u.User == nil && u.RawQuery == "" {
		return address, false
	}
	if key >= 0 {
		parts = parts[:key]
	}
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: strings.Join(parts, "/")}).String(), true
}

// OnLoopback reports whether a URL names this machine.
func OnLoopback(address string) bool {
	u, err := url.Parse(address)
	return err == nil && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

// Hazards says what is unsafe about the file on a chain of the given family.
func (f *File) Hazards(family chain.Family) (hazards []string) {
	if margin := time.Duration(f.Margin); margin <= family.Holdback() {
		hazards = append(hazards, fmt.Sprintf("its margin of %s is too short for an %s chain, whose sequencer can hold a claim back for %s",
			margin, family, family.Holdback()))
	}
	if f.Confirmations == 1 && f.Faucet == "" && !OnLoopback(f.RPC) {
		hazards = append(hazards, "it has 1 confirmation, and a public chain replaces its newest block now and then")
	}
	for _, address := range f.Endpoints() {
		if public, hadKey := WithoutKey(address); hadKey {
			hazards = append(hazards, fmt.Sprintf("its endpoint %s seems to hold a key, which all who have the file can use", public))
		}
	}
	return hazards
}
