package netfile

import (
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const plain = `# A network
rpc = "http://127.0.0.1:8545"
chain_id = 5
contract = "0x00000000000000000000000000000000000000Aa"
margin = "2m"
[trust]
allow_simulated = true
`

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	want, err := Parse([]byte(plain))
	if err != nil {
		t.Fatal(err)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	encoded, _ := want.Encode()
	for _, saved := range []string{
		"\ufeff" + plain, utf16, strings.ReplaceAll(plain, "\n", "\r\n"), strings.ReplaceAll(plain, "\n", "\r"),
		"# caf\xe9\n" + plain, strings.NewReplacer("rpc", "RPC", "Aa", "aa", "2m", "2M").Replace(plain), string(encoded),
	} {
		got, err := Parse([]byte(saved))
		if err == nil && len(got.Bootstrap) == 0 {
			got.Bootstrap = nil
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %+v, %v", saved, got, err)
		}
	}
}

func TestAMistakeIsNamed(t *testing.T) {
	for words, file := range map[string]string{
		"rpc must be":         strings.Replace(plain, "http:", "file:", 1),
		"chain_id is missing": strings.Replace(plain, "chain_id = 5", "", 1),
		"line 4: contract must be 0x and 40 hexadecimal digits, in quotes": strings.ReplaceAll(strings.Replace(plain, `Aa"`, "Aa", 1), `"0x`, "0x"),
		"line 3: chain_id must be a whole":                                 strings.Replace(plain, "id = 5", `id = "5"`, 1),
		"line 2 has a no-break space":                                      strings.Replace(plain, "8545", "8545\u00a0", 1),
		"line 4":                                                           strings.Replace(plain, "Aa", "", 1),
		"is not a duration":                                                strings.Replace(plain, "2m", "soon", 1),
		"six times margin":                                                 `channel_lifetime = "3m"` + "\n" + plain,
		"bootstrap peer":                                                   `bootstrap = ["/ip4/127.0.0.1/tcp/1"]` + "\n" + plain,
		`"trust.allow_debug"`:                                              plain + "allow_debug = true",
		"over the limit of 10":                                             plain + strings.Repeat("#", 1<<20),
	} {
		if _, err := Parse([]byte(file)); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
}

func TestNoRedirectLeadsToAnotherHost(t *testing.T) {
	other := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("an unnamed host was contacted") }))
	defer other.Close()
	named := httptest.NewServer(http.RedirectHandler(other.URL, http.StatusFound))
	defer named.Close()
	if _, err := Load(t.Context(), named.URL); err == nil || !strings.Contains(err.Error(), "redirects to") {
		t.Errorf("got %v", err)
	}
}

func TestAPageStandsForTheFileBelowItAndForNoOther(t *testing.T) {
	served := map[string]string{"/": "<!doctype html>", "/network.toml": plain, "/blob": "\n<html>", "/dashboard/": "<html>", "/rpc": ""}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, ok := served[r.URL.Path]; ok {
			_, _ = w.Write([]byte(body))
		} else {
			http.NotFound(w, r)
		}
	}))
	defer server.Close()
	for _, path := range []string{"", "/", "/#jobs", "/network.toml"} {
		if _, data, err := Read(t.Context(), server.URL+path); err != nil || string(data) != plain {
			t.Errorf("%q gave %q, %v", path, data, err)
		}
	}
	for location, want := range map[string]string{
		server.URL + "/blob": "web page", server.URL + "/dashboard/": "web page", server.URL + "/rpc": "empty", server.Listener.Addr().String(): "http://",
	} {
		if _, err := Load(t.Context(), location); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %q", location, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(plain))
	f.Fuzz(func(t *testing.T, data []byte) {
		if file, err := Parse(data); err == nil {
			if _, err := file.Encode(); err != nil {
				t.Errorf("read, but cannot be written: %v", err)
			}
		}
	})
}

func TestEndpointsMayBeAListAndOneIsWrittenAsAString(t *testing.T) {
	for written, want := range map[string]string{
		`"http://a"`: "rpc = 'http://a'", `["http://a"]`: "rpc = 'http://a'", `["http://a", "http://b"]`: "'http://a',\n  'http://b'",
		`[]`: "rpc must be", `["http://a", 7]`: "rpc must be", `"ws://a/SECRET"`: "rpc must be",
		"[" + strings.Repeat(`"http://a",`, 9) + "]": "more than 8",
	} {
		f, err := Parse([]byte(strings.Replace(plain, `"http://127.0.0.1:8545"`, written, 1)))
		var got []byte
		if err == nil {
			got, err = f.Encode()
		}
		if err != nil {
			got = []byte(err.Error())
		}
		if !strings.Contains(string(got), want) || strings.Contains(string(got), "SECRET") {
			t.Errorf("%s gave %s", written, got)
		}
	}
}

func TestKeyIsTakenOutOfAnEndpoint(t *testing.T) {
	for address, want := range map[string]string{
		"https://a.example/v3/0123456789abcdef/eth": "https://a.example/v3",
		"https://me:pw@a.example:8545/rpc":          "https://a.example:8545/rpc",
		"https://a.example/?apikey=k":               "https://a.example/",
		"https://a.example/ext/bc/C/rpc":            "https://a.example/ext/bc/C/rpc",
	} {
		if got, hadKey := WithoutKey(address); got != want || hadKey != (got != address) {
			t.Errorf("%s gave %s, %t", address, got, hadKey)
		}
	}
}
