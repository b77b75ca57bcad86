// Package compat holds today's code to two promises: what was written against
// the release keeps working, and what was stored with it opens whole.
package compat

import (
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/airtnt/airtnt/internal/rig/e2e"
)

func TestMain(m *testing.M) { e2e.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// load returns every package of the module in dir.
func load(t *testing.T, dir string, mode packages.LoadMode) []*packages.Package {
	t.Helper()
	all, err := packages.Load(&packages.Config{Dir: dir, Mode: mode | packages.NeedName | packages.NeedTypes | packages.NeedModule}, "./...")
	must(t, err)
	for _, p := range all {
		if len(p.Errors) > 0 {
			t.Fatalf("%s: %v", p.PkgPath, p.Errors)
		}
	}
	return all
}

// report fails for each break that a file of testdata does not excuse, and for
// each excuse there that is not needed.
func report(t *testing.T, breaks []string, excusesFile string) {
	t.Helper()
	text, err := os.ReadFile(excusesFile)
	must(t, err)
	var excused []string
	for line := range strings.Lines(string(text)) {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, "#") {
			excused = append(excused, line)
		}
	}
	for _, b := range breaks {
		if !slices.Contains(excused, b) {
			t.Errorf("this breaks what was released:\n%s", b)
		}
	}
	for _, e := range excused {
		if !slices.Contains(breaks, e) {
			t.Errorf("%s excuses what has not happened:\n%s", excusesFile, e)
		}
	}
}
