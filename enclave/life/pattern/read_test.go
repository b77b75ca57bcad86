package pattern_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/airtnt/airtnt/enclave/life/pattern"
)

// spellings are one pattern with a gap of a row, under B36/S23.
var spellings = []string{
	"#N Café\nx = 3, y = 4, rule = B36/S23\nb2o$2o2$bo!\n",
	"\n  x=3,y=4,rule=23/36,\n  b2o$2\no 2$\n#C inside\nbo!\nx = 1, y = 1\no!",
	"x = 3, y = 4, rule = S23/B63\n.2A$2A2$.A",
	"x = 3, y = 4, rule = b36s23, h = 0, v = 0\nbxy$2o$3b$bo$!",
	"x = 3, y = 4, rule = HighLife\nb2o$2o2$bo!\x1a",
	"#R 5 5\n#r 23/36\nb2o$2o2$bo!",
	"#Life 1.05\n#D Note\n#R 23/36\n#P 0 0\n.**\n**\n.\n.*\n",
	"#Life 1.05\n#R B36/S23\n#P 1 3\n*\n\n#P -1 0\n..**\n.**\n",
	"#Life 1.06\n#R 23/36\n1 0\n2\t0\n 0 1\n1 1\n1 1\n+1 3\n",
	"#R 23/36\n1 0\n2 0\n0 1\n1 1\n1 3",
	"!Name: Note\n!Rule: B36/S23\n\n.OO \nOO\n\n.O\n",
}

const canonical = "#CXRLE Pos=0,0\nx = 3, y = 4, rule = B36/S23\nb2o$2o2$bo!\n"

func gzipped(text string) string {
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return buf.String()
}

func TestEveryWayOfSavingGivesTheSameState(t *testing.T) {
	encode := func(e encoding.Encoding) func(string) string {
		return func(text string) string {
			encoded, _ := e.NewEncoder().String(text)
			return encoded
		}
	}
	utf16 := encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	for name, save := range map[string]func(string) string{
		"as it is":     func(text string) string { return text },
		"capitals":     strings.ToUpper,
		"lower case":   strings.ToLower,
		"CRLF":         strings.NewReplacer("\n", "\r\n").Replace,
		"CRCRLF":       strings.NewReplacer("\n", "\r\r\n").Replace,
		"CR":           strings.NewReplacer("\n", "\r").Replace,
		"Latin-1":      strings.NewReplacer("é", "\xe9").Replace,
		"UTF-8 BOM":    encode(unicode.UTF8BOM),
		"UTF-16LE BOM": utf16,
		"UTF-16BE BOM": encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE":     encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE":     encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32LE BOM": encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"UTF-32BE":     encode(utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)),
		"gzip UTF-16":  func(text string) string { return gzipped(utf16(text)) },
	} {
		for i, text := range spellings {
			// Golly's state letters mean other states in the other case.
			if name == "capitals" && strings.Contains(text, "xy") || name == "lower case" && strings.Contains(text, "2A") {
				continue
			}
			t.Run(fmt.Sprint(name, i), func(t *testing.T) {
				if got := rle(t, read(t, save(text))); got != canonical {
					t.Errorf("%q gives %q", save(text), got)
				}
			})
		}
	}
}

func wantRefusal(t *testing.T, text string, causes ...string) {
	t.Helper()
	_, err := pattern.Read(strings.NewReader(text))
	for _, cause := range causes {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.60q: got error %v, want %q", text, err, cause)
		}
	}
}

func TestUnsupportedRuleIsRefusedByName(t *testing.T) {
	for rule, name := range map[string]string{
		"B03/S23":                    "B0",
		"23/03":                      "B0",
		"345/2/4":                    "Generations",
		"B2/S/C3":                    "Generations",
		"B2/S34H":                    "hexagonal",
		"B2/S013V":                   "von Neumann",
		"B2-a/S12":                   "non-totalistic",
		"B3/S2-i34q":                 "non-totalistic",
		"R5,C0,M1,S34..58,B34..45,N": "Larger than Life",
		"MAPARYXfhZofugWaH7oaIDogBZ": "MAP",
		"W110":                       "Wolfram",
		"WireWorld":                  "more than two states",
		"B3/S23:K40*,20":             "Klein",
		"B3/S23:C40,20":              "cross-surface",
		"B3/S23:S30":                 "sphere",
		"B3/S23:T30,20-1":            "shift",
	} {
		wantRefusal(t, "#C\nx = 1, y = 1, rule = "+rule+"\no!", "line 2: ", name, "not supported")
	}
}

var brokenFiles = map[string]string{
	"":                                      "holds no pattern",
	"#C only a comment\n":                   "holds no pattern",
	"[M2] (golly 3.3)\n#R B3/S23\n":         "line 1: macrocell",
	"#MCell 4.20\n#L 3A\n":                  "line 1: MCell",
	"PK\x03\x04":                            "zip archives",
	"\x89PNG\r\n":                           "images",
	gzipped(canonical)[:30]:                 "gzip: the file is cut short",
	"Dear reader,\n":                        "line 1: unexpected 'D'",
	"x = 3, y = three\no!":                  "line 1: expected a header",
	"x = 1, y = 1, rule = B39/S23\no!":      "line 1: rule \"B39/S23\": expected counts",
	"x = 1, y = 1, rule = B3/S23:T5x5\no!":  "expected a grid",
	"#r B3/S23:T2000000000,5\no!":           "longer than 1073741824",
	"x = 3, y = 3\r\nb2o$\r\n2o?$bo!":       "line 3: unexpected '?'",
	"x = 3, y = 3\nb2o$\n2\x1b!":            `line 3: unexpected '\x1b'`,
	"x = 3, y = 3\nb2o$\n2o$\n":             "line 3: the file is cut short",
	"b2o$2":                                 "line 1: the file is cut short",
	"x = 2, y = 1\n.AB!":                    "line 2: cells with more than two states",
	"x = 2, y = 1\n2B!":                     "line 2: cells with more than two states",
	"x = 2, y = 1\npA!":                     "more than two states",
	"x = 3, y = 1, rule = B3/S23:T2,2\n3o!": "line 2: a cell is outside the grid of B3/S23:T2,2",
	"99999999999999999999999o!":             "line 1: a run is longer",
	"1000000000o!":                          "line 1: the pattern covers more than",
	"2000000000$o!":                         "line 1: a cell is too far",
	"#CXRLE Pos=1\no!":                      "line 1: expected a position",
	"#CXRLE Gen=18446744073709551616\no!":   "line 1: generation",
	"#Life 1.06\n0 0\n1 x\n":                "line 3: expected a position",
	"#Life 1.06\n0 99999999999\n":           "line 2: position",
	"#Life 1.06\n0 0\n#R 23/3:T9,9\n":       "line 3: the grid must be given before",
	"#Life 1.05\n#P 0 0\n.*\n*?\n":          "line 4: unexpected '?'",
	"!Name\nOO\n O\n":                       "line 3: unexpected ' '",
}

func TestBrokenFileIsRefusedWithLineAndCause(t *testing.T) {
	for text, cause := range brokenFiles {
		wantRefusal(t, text, cause)
	}
	wantRefusal(t, "#r "+strings.Repeat("3", 2000)+"\no!", "line 1: the rule is longer")
	wantRefusal(t, "x = "+strings.Repeat("3", 2000)+"\no!", "line 1: the header is longer")
}

func TestGzipBombIsRefused(t *testing.T) {
	// Members of a gzip file are joined: this one would unpack to 4 GiB.
	wantRefusal(t, strings.Repeat(gzipped(strings.Repeat("b", 1<<20)), 4<<10), "larger than 128 MiB")
}

func TestPatternOverTooManyTilesIsRefused(t *testing.T) {
	wantRefusal(t, strings.Repeat("64000o64$\n", 1000), "line 263: the pattern covers more than 262144 tiles")
}

func FuzzRead(f *testing.F) {
	for _, text := range spellings {
		f.Add(text)
	}
	for text := range brokenFiles {
		f.Add(text)
	}
	f.Add(gzipped(canonical))
	f.Add("#CXRLE Pos=-3,1 Gen=7\nx = 3, y = 3, rule = B3/S23:T0,9\nbo$2bo$3o!")
	f.Fuzz(func(t *testing.T, text string) {
		if state, err := pattern.Read(strings.NewReader(text)); err == nil && !bytes.Equal(read(t, rle(t, state)), state) {
			t.Fatalf("%q changes when written and read back", text)
		}
	})
}
