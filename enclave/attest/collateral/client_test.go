package collateral_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"log"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
)

// serveSelfSigned serves s as an older PCCS does: under a certificate that it
// signed itself, with no subject alternative name.
func serveSelfSigned(t *testing.T, s *pcs) (address string, fingerprint [32]byte) {
	public, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "localhost"}, NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, key)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewUnstartedServer(s)
	server.Config.ErrorLog = log.New(t.Output(), "", 0)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return server.URL, sha256.Sum256(der)
}

func TestServiceWithItsOwnCertificateIsUsedOnlyWhenThatIsPinned(t *testing.T) {
	s := newPCS(t, attest.SGX)
	address, fingerprint := serveSelfSigned(t, s)
	elsewhere, _ := serveSelfSigned(t, s)
	pin := fmt.Sprintf("?pin=%x", fingerprint)
	withColons := strings.ReplaceAll(fmt.Sprintf("?pin=% X", fingerprint), " ", ":")
	for location, words := range map[string]string{
		address + pin:                            "",
		address + withColons:                     "",
		address:                                  "add " + pin,
		elsewhere + pin:                          "not the pinned one",
		address + "?pin=":                        "64 hexadecimal digits",
		s.url + pin:                              "must be https",
		address + pin + "&root_crl=" + elsewhere: "failed to verify certificate",
	} {
		_, err := collateral.New(location, "").Evidence(t.Context(), attest.SGX, s.quote, time.Now())
		if (err == nil) != (words == "") || err != nil && !strings.Contains(err.Error(), words) {
			t.Errorf("%s: got %v, want %q", location, err, words)
		}
	}
}
