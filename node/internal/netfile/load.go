package netfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/internal/tomlfile"
)

// Client makes a node's own HTTP requests. It follows no redirect to another
// host, since nobody has named that host.
var Client = &http.Client{
	Timeout:   30 * time.Second,
	Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true},
	CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if first := via[0].URL; len(via) > 5 || next.URL.Host != first.Host || first.Scheme == "https" && next.URL.Scheme != "https" {
			return fmt.Errorf("it redirects to %s; if you trust that, name it instead", next.URL.Redacted())
		}
		return nil
	},
}

// ErrFetch means that the file's server failed, not that the file is wrong.
var ErrFetch = errors.New("cannot fetch it")

// Load reads the network file at a path or URL, or that of the devnet whose page is at the URL.
func Load(ctx context.Context, location string) (*File, error) {
	file, _, err := Read(ctx, location)
	return file, err
}

// Read is [Load], and also returns the file as it was written.
func Read(ctx context.Context, location string) (file *File, data []byte, err error) {
	if isHTTP(location) {
		if data, err = fetch(ctx, location); err != nil {
			return nil, nil, fmt.Errorf("%w: %w", ErrFetch, err)
		}
		if isPage(data) {
			data, err = fetchBeside(ctx, location)
		}
	} else if data, err = safefile.Read(location, tomlfile.MaxSize); errors.Is(err, os.ErrNotExist) && hostAndPort.MatchString(location) {
		err = fmt.Errorf("%w; a URL begins with http:// or https://", err)
	}
	switch {
	case err != nil:
		return nil, nil, err
	case len(data) == 0:
		return nil, nil, errors.New("it is empty")
	case isPage(data):
		return nil, nil, errPage
	}
	file, err = Parse(data)
	return file, data, err
}

var (
	hostAndPort = regexp.MustCompile(`^[\w.-]+:\d+(/|$)`)
	errPage     = errors.New("it is a web page: give the network file itself, or the address of a devnet's page")
)

// isPage goes by the content, since servers give TOML any type. No TOML begins with <.
func isPage(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data, "\ufeff \t\r\n"), []byte("<"))
}

// fetchBeside fetches the file that a devnet serves beside its page, from the same server.
func fetchBeside(ctx context.Context, page string) ([]byte, error) {
	u, err := url.Parse(page)
	if err != nil || u.Path != "" && !strings.HasSuffix(u.Path, "/") {
		return nil, errPage
	}
	data, err := fetch(ctx, u.JoinPath("network.toml").String())
	if err != nil {
		return nil, fmt.Errorf("%w (for network.toml below it, %w)", errPage, err)
	}
	return data, nil
}

func fetch(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := Client.Do(request)
	if urlErr := (*url.Error)(nil); errors.As(err, &urlErr) {
		err = urlErr.Err // the caller names the address
	}
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return io.ReadAll(io.LimitReader(response.Body, tomlfile.MaxSize+1))
}
