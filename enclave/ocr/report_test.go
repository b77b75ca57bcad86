package ocr

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/textimage"
)

func TestEveryOutcomeNamesItsReader(t *testing.T) {
	file, _ := textimage.Line(0)
	for _, c := range []struct {
		outcome program.Outcome
		reader  int
	}{
		{Read(nil, file), Version},
		{Read(nil, nil), Version},
		{failure(errors.New(strings.Repeat("long ", program.MaxDetail))), Version},
		{program.Outcome{Output: []byte("as released\n")}, 1},
		{program.Outcome{Status: 1, Detail: "the file is empty"}, 1},
		{program.Outcome{Detail: "reader 31; something new"}, 31},
	} {
		if got := ReportOf(c.outcome).Reader; got != c.reader || len(c.outcome.Detail) > program.MaxDetail {
			t.Errorf("%.60q is from reader %d, want %d", c.outcome.Detail, got, c.reader)
		}
	}
}

func FuzzReport(f *testing.F) {
	f.Add("reader 2; sure 100")
	f.Add("reader 2; sure 7; pictures 1; doubts 3: a; ; $1,482.60")
	f.Add("reader 2; sure 50; doubts 1: \x1b[2J")
	f.Fuzz(func(t *testing.T, detail string) {
		r := ReportOf(program.Outcome{Detail: detail})
		if r.Confidence > 100 || len(r.Unsure) > maxUnsure || !wellFormed.MatchString(strings.Join(append(r.Unsure, "x\n"), " ")) {
			t.Fatalf("got %+v", r)
		}
		if again := ReportOf(program.Outcome{Detail: r.detail()}); len(r.Unsure) > 0 && r.Doubts > 0 && !reflect.DeepEqual(again, r) {
			t.Fatalf("%+v came back as %+v", r, again)
		}
	})
}
