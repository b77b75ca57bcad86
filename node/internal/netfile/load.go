package netfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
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

// DevnetName is the file in a home that describes the devnet running from it.
const DevnetName = "devnet.toml"

// ErrFetch means that the file's server failed, not that the file is wrong.
var ErrFetch = errors.New("cannot fetch it")

// Load reads the network file at a path or URL.
func Load(ctx context.Context, location string) (*File, error) {
	if isHTTP(location) {
		data, err := fetch(ctx, location)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrFetch, err)
		}
		return Parse(data)
	}
	data, err := safefile.Read(location, tomlfile.MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(data)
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
