package collateral

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

// service is Intel's provisioning certification service (PCS), or a cache of it (PCCS).
type service struct {
	base    *url.URL
	rootCRL *url.URL
	update  string
	pin     []byte // of the certificate at base, or nil
}

func parseService(location string) (*service, error) {
	base, err := parseURL(location)
	if err != nil {
		return nil, fmt.Errorf("the service's address: %w", err)
	}
	// Intel's tools are configured with the SGX API's own path, so people paste that.
	base.Path = strings.TrimRight(base.Path, "/")
	base.Path = strings.TrimSuffix(base.Path, "/sgx/certification/v4")
	base.Path = strings.TrimSuffix(base.Path, "/tdx/certification/v4") + "/"

	s := &service{base: base}
	s.rootCRL = s.endpoint(dcap.SGX, "rootcacrl", nil)
	for name, values := range base.Query() {
		switch name {
		case "update":
			s.update = values[0]
		case "root_crl":
			if s.rootCRL, err = parseURL(values[0]); err != nil {
				return nil, fmt.Errorf("root_crl: %w", err)
			}
		case "pin":
			if s.pin, err = parsePin(base, values[0]); err != nil {
				return nil, err
			}
		default:
			return nil, fmt.Errorf("the service's address has the parameter %q; only pin, root_crl and update are known", name)
		}
	}
	return s, nil
}

// parseURL does not repeat its input, which may hold a password.
func parseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errors.New("not an http or https URL")
	}
	return u, nil
}

func (s *service) endpoint(tee dcap.TEE, name string, query url.Values) *url.URL {
	u := s.base.JoinPath(string(tee), "certification/v4", name)
	u.RawQuery = query.Encode()
	return u
}

// download fetches a platform's collateral, unverified.
func download(ctx context.Context, location string, p dcap.Platform) (*dcap.Collateral, error) {
	s, err := parseService(location)
	if err != nil {
		return nil, err
	}
	query := url.Values{}
	if s.update != "" {
		query.Set("update", s.update)
	}
	c := new(dcap.Collateral)
	c.QEIdentity, c.QEIdentityChain, err = s.getSigned(ctx, s.endpoint(p.TEE, "qe/identity", query), "SGX-Enclave-Identity-Issuer-Chain")
	if err != nil {
		return nil, err
	}
	query.Set("fmspc", fmt.Sprintf("%X", p.FMSPC))
	c.TCBInfo, c.TCBInfoChain, err = s.getSigned(ctx, s.endpoint(p.TEE, "tcb", query), "TCB-Info-Issuer-Chain")
	if err != nil {
		return nil, err
	}
	// TDX platforms have SGX certificates, so both lists are under the SGX API.
	query = url.Values{"ca": {p.CA}, "encoding": {"der"}}
	c.PCKCRL, c.PCKCRLChain, err = s.getSigned(ctx, s.endpoint(dcap.SGX, "pckcrl", query), "SGX-PCK-CRL-Issuer-Chain")
	if err != nil {
		return nil, err
	}
	if c.RootCRL, _, err = s.get(ctx, s.rootCRL); err != nil {
		return nil, fmt.Errorf("%w; if the service does not keep the root's revocation list, add ?root_crl=URL to its address", err)
	}
	c.PCKCRL, c.RootCRL = dcap.Unarmor(c.PCKCRL), dcap.Unarmor(c.RootCRL) // caches answer in hexadecimal
	return c, nil
}

// getSigned also returns the issuer chain, which comes percent-encoded in a header.
func (s *service) getSigned(ctx context.Context, u *url.URL, chainHeader string) (body, chain []byte, err error) {
	body, header, err := s.get(ctx, u)
	if err != nil {
		return nil, nil, err
	}
	// The TCB info's header lost its SGX- prefix in version 4; some caches still send it.
	// A plus sign is base64 and stays, except in the two lines where it can only be a space.
	text, err := url.PathUnescape(cmp.Or(header.Get(chainHeader), header.Get("SGX-"+chainHeader)))
	if err != nil || text == "" {
		return nil, nil, fmt.Errorf("%s sent no readable %s header", u.Redacted(), chainHeader)
	}
	return body, []byte(strings.ReplaceAll(text, "+CERTIFICATE-----", " CERTIFICATE-----")), nil
}

func (s *service) get(ctx context.Context, u *url.URL) ([]byte, http.Header, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return nil, nil, err
	}
	resp, err := s.clientFor(u).Do(req)
	if err != nil {
		return nil, nil, s.suggestPin(u, err)
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, nil, fmt.Errorf("%s answered %s", u.Redacted(), explain(resp))
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, dcap.MaxCollateral+1))
	if err != nil {
		return nil, nil, fmt.Errorf("reading %s: %w", u.Redacted(), err)
	}
	if len(body) > dcap.MaxCollateral {
		return nil, nil, fmt.Errorf("%s sent over %d bytes", u.Redacted(), dcap.MaxCollateral)
	}
	return body, resp.Header, nil
}

// explain describes a failure, with the service's own words quoted.
func explain(resp *http.Response) string {
	text := strings.TrimSpace(fmt.Sprintf("%d %s", resp.StatusCode, http.StatusText(resp.StatusCode)))
	for _, name := range []string{"Error-Code", "Error-Message", "Retry-After"} {
		if value := resp.Header.Get(name); value != "" {
			text += fmt.Sprintf(", %s %.200q", name, value)
		}
	}
	return text
}
