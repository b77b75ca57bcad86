package tomlfile

import (
	"regexp"
	"strings"
	"testing"
	"time"
)

type (
	sample struct {
		Name  string   `toml:"name"`
		Count uint64   `toml:"count"`
		On    bool     `toml:"on"`
		Wait  Duration `toml:"wait,omitempty"`
		Share Percent  `toml:"share"`
		Peers []string `toml:"peers"`
		Trust trust    `toml:"trust"`
	}
	trust struct {
		Least  uint32  `toml:"least"`
		Guests []guest `toml:"guests"`
	}
	guest struct {
		Hash string `toml:"hash"`
	}
)

var mistakes = map[string]string{
	"# a\ncount = '5'":                 "line 2: count must be a whole number",
	"Count = 5.0":                      "Count must be a whole number",
	"count = -1":                       "count must be a whole number from 0",
	"count = 2026-01-01":               "count must be a whole number",
	"name = 5":                         "name must be text in quotes",
	"name.first = 'a'":                 "name must be text in quotes",
	"[name]":                           "name must be text in quotes",
	"on = 'true'":                      "on must be true or false",
	"wait = 60":                        `wait must be a duration in quotes, such as "90s"`,
	"wait = 'soon'":                    `line 1: wait: "soon" is not a duration`,
	"share = 1":                        "share must be a share in quotes",
	"peers = 'a'":                      "peers must be a list of texts",
	"peers = ['a', 2]":                 "peers must be a list of texts",
	"trust = true":                     "trust must be a table: a line [trust]",
	"[[trust]]":                        "trust must be a table",
	"[trust]\nleast = 4294967296":      "line 2: trust.least must be a whole number from 0 to 4294967295",
	"trust = {least = 'a'}":            "trust.least must be a whole number",
	"trust.guests = ['a']":             "trust.guests must be a list of tables",
	"trust.guests = [{hash = 1}]":      "trust.guests.hash must be text",
	"[[trust.guests]]\nhash = 0xabcde": "line 2: trust.guests.hash must be text",
	"nam = 'a'":                        `line 1: unknown key "nam"`,

	"\ncount\u00a0= 5":         "line 2, column 6: it has a no-break space (U+00A0)",
	"count =\u00a05":           "column 8: it has a no-break space",
	"count = 5\u202f000":       "column 10: it has a no-break space (U+202F)",
	"name = 'é'\u00a0":         "column 11: it has a no-break space",
	"peers = ['a',\u00a0'b']":  "it has a no-break space",
	"[trust]\u3000":            "it has an unusual space (U+3000)",
	"count =\xa05":             "a byte that is not UTF-8",
	"\u200bcount = 5":          "column 1: it has an invisible character (U+200B)",
	"on = true\n\ufeffname=''": "line 2, column 1: it has an invisible character (U+FEFF)",
	"name = “a”":               "it has a curly quote (“)",
	"name = \"a”\n":            "in place of the curly one",
	"max–rate = 1":             "it has a long dash",
	"größe = 1":                "the character ö (U+00F6)",
	"wait = '9\u200b0s'":       "line 1 has an invisible character",
	"name = café":              "the value of name is not a number, true or false, so it needs quotes",
	"wait = 90s":               "the value of wait is not",
	"on = True":                "the value of on is not",
	`name = "C:\Users\me"`:     "use single quotes",
	`name = "C:\data"`:         "use single quotes",
}

var jargon = regexp.MustCompile(`struct|tomlfile\.|uint|Â`)

func TestAMistakeIsNamedInTheUsersWords(t *testing.T) {
	for file, want := range mistakes {
		if _, err := Decode[sample]([]byte(file)); err == nil || !strings.Contains(err.Error(), want) || jargon.MatchString(err.Error()) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}

const sound = `name = "a` + "\u00a0" + `b" # “so”
count = 1_000
wait = "1m"
share = 0
[trust]
least = 0x10
[[trust.guests]]
hash = "h"`

func TestASoundFileIsRead(t *testing.T) {
	got, err := Decode[sample]([]byte(sound))
	if err != nil || got.Name != "a\u00a0b" || got.Count != 1000 || got.Wait != Duration(time.Minute) || got.Trust.Least != 16 || got.Trust.Guests[0].Hash != "h" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(sound)
	for file := range mistakes {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		text, _ := Text([]byte(file)) // what it lacks, the error cannot be quoting
		if _, err := Decode[sample]([]byte(file)); err != nil && jargon.MatchString(err.Error()) && !jargon.MatchString(string(text)) {
			t.Errorf("%q: %v", file, err)
		}
	})
}
