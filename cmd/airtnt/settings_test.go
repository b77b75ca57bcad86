//go:build !edge

package main

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/status"
)

func withSettings(file string, args ...string) (config node.ServeConfig, network string, err error) {
	config, flags := node.DefaultServeConfig(), pflag.NewFlagSet("", pflag.ContinueOnError)
	serveFlags(flags, &config)
	flags.StringVar(&network, "network", "", "")
	flags.String("home", "", "")
	if err = flags.Parse(args); err == nil {
		err = applySettings(flags, []byte(file), "/etc/airtnt")
	}
	return config, network, err
}

const someSettings = `version = 1
Name = "grenier à vélos"
slots = 3
rate = "5 gwei"
round-timeout = "2m"
relay = false
listen = ["a", "b"]
`

func TestSettingsFillOnlyTheFlagsNotGiven(t *testing.T) {
	c, _, err := withSettings(someSettings, "--slots", "5", "--listen", "c")
	if p := c.Policy; err != nil || p.Slots != 5 || !slices.Equal(c.Listen, []string{"c"}) ||
		p.Name != "grenier à vélos" || p.Rate != chain.NewWei(5e9) || p.RoundTimeout != 2*time.Minute || c.Relay {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestSettingsReadTheSameFromAnyEditor(t *testing.T) {
	want, _, _ := withSettings(someSettings)
	windows := strings.ReplaceAll(someSettings, "\n", "\r\n")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(windows)
	for _, file := range []string{"\ufeff" + windows, utf16} {
		if got, _, err := withSettings(file); err != nil || !reflect.DeepEqual(got, want) || len(got.Listen) != 2 {
			t.Errorf("%+v, %v", got, err)
		}
	}
}

func TestNetworkSettingIsRelativeToTheFileAndYieldsToTheEnvironment(t *testing.T) {
	for _, c := range []struct{ variable, setting, want string }{
		{"", "net.toml", "/etc/airtnt/net.toml"},
		{"", "/net.toml", "/net.toml"},
		{"", "https://example.org/n", "https://example.org/n"},
		{"other.toml", "net.toml", ""},
	} {
		t.Setenv("AIRTNT_NETWORK", c.variable)
		if _, got, err := withSettings("network = '" + c.setting + "'"); err != nil || got != c.want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}

var badSettings = map[string]string{
	"slot = 2":                       `unknown key "slot"`,
	"[serve]\nslots = 2":             `unknown key "serve"`,
	"version = 2\nnew = 1":           "it has version 2",
	"slots = 1\nSlots = 2":           "the same setting",
	"slots = 1\nrate = 5 gwei":       "line 2: the value of rate is not a number",
	"price = 0.01":                   "price: it must be a whole number",
	"slots = [1, 2]":                 "not a list",
	"slots = 'many'":                 "slots: it must be a whole number",
	"public = 'yes'":                 "public: it must be true or false",
	"max_window = 5000000000":        "max_window: it is too large",
	"slots =\u00a02":                 "no-break space",
	"slots = '2\u200b'":              "line 1 has an invisible character",
	"round_timeout = 60":             "round_timeout: it must be a duration with its unit",
	"home = 'elsewhere'":             "give --home",
	"payout = '0x1234'":              "not an address",
	`enclave_command = "a 'b"`:       "unclosed quote",
	`enclave_command = "a > b"`:      "no shell",
	`enclave_command = "a; touch b"`: "no shell",
	"payout = '0x0000000000000000000000000000000000000000'": "zero address",
	"payout = '0xedd343bf4Bc96A26EB3EcE7E93308D0cD8545D32'": "checksum",
}

func TestBadSettingsAreNamed(t *testing.T) {
	for file, want := range badSettings {
		if _, _, err := withSettings(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}

func TestEverySettingInTheExampleFileWorks(t *testing.T) {
	example, err := os.ReadFile("../../contrib/serve.toml")
	if err != nil {
		t.Fatal(err)
	}
	c, _, err := withSettings(regexp.MustCompile(`(?m)^# (\w+ = )`).ReplaceAllString(string(example), "$1"))
	if err != nil || c.HTTP != "8080" {
		t.Errorf("%+v, %v", c, err)
	}
}

func TestEnclaveCommandHonoursQuotesAndExpandsNothing(t *testing.T) {
	c, _, err := withSettings("", "--enclave-command", `ego  run "/my files/it's" 'a;b' c\ d $HOME ''`)
	if want := []string{"ego", "run", "/my files/it's", "a;b", "c d", "$HOME", ""}; err != nil || !slices.Equal(c.Policy.EnclaveCommand, want) {
		t.Errorf("%q, %v", c.Policy.EnclaveCommand, err)
	}
}

func TestStatusPrintsOthersTextAsText(t *testing.T) {
	const control = "\x1b[2J\nproblem"
	r := status.Report{Executor: &status.Executor{DiscoveryError: control, Sessions: []status.Session{{Program: control}}}}
	r.Assess()
	if out := describeStatus(r); strings.Contains(out, "\x1b") || strings.Count(out, `\x1b[2J\nproblem`) != 2 {
		t.Error(out)
	}
}

func FuzzSettings(f *testing.F) {
	f.Add(someSettings)
	for file := range badSettings {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		if c, _, _ := withSettings(file, "--slots", "5"); c.Policy.Slots != 5 {
			t.Error("the file won over a flag")
		}
	})
}
