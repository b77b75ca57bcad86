package collateral

import (
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

const (
	maxRedirects = 3
	maxHeader    = 64 << 10 // an issuer chain takes about 2 kB
)

// clientFor returns a client that uses no proxy and follows no redirect to
// another host, because a node contacts only what its operator named.
func (s *service) clientFor(u *url.URL) *http.Client {
	transport := &http.Transport{DisableKeepAlives: true, MaxResponseHeaderBytes: maxHeader}
	if s.pin != nil && u.Host == s.base.Host {
		// The pin takes the place of the checks of issuer, name and dates. The
		// handshake still proves that the server holds the certificate's key.
		transport.TLSClientConfig = &tls.Config{InsecureSkipVerify: true, VerifyConnection: s.checkPin}
	}
	return &http.Client{Transport: transport, CheckRedirect: stayOnHost}
}

func stayOnHost(req *http.Request, via []*http.Request) error {
	if first := via[0].URL; req.URL.Scheme != first.Scheme || req.URL.Host != first.Host {
		return errors.New("the service redirects to another host; name that one if you mean to use it")
	}
	if len(via) > maxRedirects {
		return errors.New("too many redirects")
	}
	return nil
}

// parsePin takes a fingerprint with or without the colons that openssl prints.
func parsePin(base *url.URL, text string) ([]byte, error) {
	if base.Scheme != "https" {
		return nil, errors.New("pin: the service's address must be https")
	}
	pin, err := hex.DecodeString(strings.ReplaceAll(text, ":", ""))
	if err != nil || len(pin) != sha256.Size {
		return nil, fmt.Errorf("pin: %.100q is not a certificate's SHA-256 fingerprint, of 64 hexadecimal digits", text)
	}
	return pin, nil
}

func (s *service) checkPin(state tls.ConnectionState) error {
	if shown := sha256.Sum256(state.PeerCertificates[0].Raw); !bytes.Equal(shown[:], s.pin) {
		return fmt.Errorf("its certificate is not the pinned one, but has the fingerprint %x", shown)
	}
	return nil
}

// suggestPin adds the way out to an error about the service's own certificate.
func (s *service) suggestPin(u *url.URL, err error) error {
	refused, ok := errors.AsType[*tls.CertificateVerificationError](err)
	if !ok || u.Host != s.base.Host || len(refused.UnverifiedCertificates) == 0 {
		return err
	}
	shown := sha256.Sum256(refused.UnverifiedCertificates[0].Raw)
	return fmt.Errorf("%w; if the service's own certificate has this fingerprint, add ?pin=%x to its address", err, shown)
}
