// Package collateral gives an executor's host what Intel has signed about its
// platform, so that requesters need no access to Intel. It is apart from
// package attest so that the enclave links no HTTP client.
//
// Applications use package node. This one is exported only for compatibility,
// and for a second client.
package collateral

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

const (
	// Collateral lasts about 30 days. Renewing daily picks up new ratings
	// early, and leaves weeks in which to ride out an outage.
	serviceRenewal = 24 * time.Hour
	folderRenewal  = time.Minute

	// With a valid copy in hand, a renewal may delay one session only briefly.
	renewTimeout = 3 * time.Second
	renewRetry   = 10 * time.Minute
	fetchTimeout = 30 * time.Second
	fetchRetry   = 10 * time.Second

	// Fresh collateral may be dated after the clock of whoever checks it.
	clockSkew = 5 * time.Minute
)

// A Source finds, keeps and renews collateral for one machine. It is safe for
// concurrent use, and runs nothing in the background.
type Source struct {
	// Log, if set before first use, hears of failures that a valid copy hides.
	Log *slog.Logger

	fetch   func(context.Context, dcap.Platform) (*dcap.Collateral, error)
	renewal time.Duration
	cache   cache

	turn     chan struct{} // a lock that a context can give up on; guards the rest
	platform dcap.Platform
	held     *edition
	retryAt  time.Time
	failure  error
}

// An edition is one vetted bundle.
type edition struct {
	bundle           []byte
	fetched, expires time.Time
}

func (e *edition) validAt(now time.Time) bool { return e != nil && now.Before(e.expires) }

// New returns a source for a location: a folder, a JSON file, the URL of a service
// that speaks version 4 of Intel's PCS API, or "" for none. What a service sends is
// also kept in cacheDir, unless that is "". New does no I/O; a bad location
// shows when evidence is first needed.
//
// Only the URL's host is contacted. Intel's own service keeps the root's
// revocation list on another host, which the URL must then name in a root_crl
// query parameter. An update parameter, "early" or "standard", is passed on.
// A pin parameter is the SHA-256 of the one TLS certificate to take from that host.
func New(location, cacheDir string) *Source {
	s := &Source{turn: make(chan struct{}, 1), renewal: folderRenewal}
	switch {
	case location == "":
		s.fetch = func(context.Context, dcap.Platform) (*dcap.Collateral, error) {
			return nil, errors.New("none is configured; give --collateral a folder, a JSON file or the URL of a PCS service")
		}
	case strings.Contains(location, "://"):
		s.renewal, s.cache = serviceRenewal, cache(cacheDir)
		s.fetch = func(ctx context.Context, p dcap.Platform) (*dcap.Collateral, error) {
			return download(ctx, location, p)
		}
	default:
		s.fetch = func(context.Context, dcap.Platform) (*dcap.Collateral, error) { return dcap.ReadCollateral(location) }
	}
	return s
}

// Evidence adds collateral to a quote from this machine's own enclave. It
// renews the collateral when that is due, and falls back on the last copy for
// as long as that is valid. A simulated quote needs none, and causes no I/O.
// The caller must not change the collateral that it gets.
func (s *Source) Evidence(ctx context.Context, kind attest.Kind, quote []byte, now time.Time) (attest.Evidence, error) {
	if kind == attest.Simulated {
		return attest.Evidence{Kind: kind, Quote: quote}, nil
	}
	platform, err := dcap.Identify(quote)
	if err != nil {
		return attest.Evidence{}, fmt.Errorf("the enclave's quote: %w", err)
	}
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return attest.Evidence{}, ctx.Err()
	}

	if platform != s.platform {
		s.platform, s.held, s.retryAt = platform, s.cache.load(platform, quote, now), time.Time{}
	}
	if s.due(now) {
		s.renew(ctx, quote, now)
	}
	if !s.held.validAt(now) {
		return attest.Evidence{}, fmt.Errorf("no valid collateral for this %s platform (FMSPC %x): %w", platform.TEE, platform.FMSPC, s.failure)
	}
	return attest.Evidence{Kind: kind, Quote: quote, Collateral: s.held.bundle}, nil
}

func (s *Source) due(now time.Time) bool {
	if now.Before(s.retryAt) {
		return false
	}
	if !s.held.validAt(now) {
		return true
	}
	life := s.held.expires.Sub(s.held.fetched)
	return now.Sub(s.held.fetched) >= min(s.renewal, life/2)
}

// renew replaces the held edition, or records why it could not.
func (s *Source) renew(ctx context.Context, quote []byte, now time.Time) {
	timeout, retryAt := fetchTimeout, now.Add(fetchRetry)
	if s.held.validAt(now) {
		timeout, retryAt = renewTimeout, now.Add(min(renewRetry, s.renewal, s.held.expires.Sub(now)))
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()

	var fresh *edition
	c, err := s.fetch(limited, s.platform)
	if err == nil {
		fresh, err = vet(c, quote, now)
	}
	if s.failure = err; err != nil {
		if ctx.Err() == nil { // a caller that gave up says nothing about the service
			s.retryAt = retryAt
		}
		if s.held.validAt(now) {
			s.warn("cannot renew collateral; using the last copy", err)
		}
		return
	}
	s.held = fresh
	if err := s.cache.store(s.platform, fresh); err != nil {
		s.warn("cannot cache collateral", err)
	}
}

// vet keeps a broken answer from replacing a good copy.
func vet(c *dcap.Collateral, quote []byte, now time.Time) (*edition, error) {
	bundle, err := c.Bundle()
	if err != nil {
		return nil, err
	}
	expires, err := c.Covers(quote, now)
	if err != nil {
		var still error
		if expires, still = c.Covers(quote, now.Add(clockSkew)); still != nil {
			return nil, err
		}
	}
	return &edition{bundle, now, expires}, nil
}

func (s *Source) warn(message string, err error) {
	if s.Log != nil {
		s.Log.Warn(message, "expires", s.held.expires, "error", err)
	}
}
