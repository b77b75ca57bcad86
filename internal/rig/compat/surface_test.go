package compat

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/airtnt/airtnt/internal/rig/released"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const (
	surfaceFile = "testdata/surface.txt"
	withSyntax  = packages.NeedSyntax | packages.NeedTypesInfo
)

var update = flag.Bool("update", false, "write "+surfaceFile+" anew, from the release")

// A surface is what scripts rely on, by subject: a command, a JSON document or a server.
type surface map[string]members

// members are a subject's flags, fields or routes, each with its traits. More of either is no break.
type members map[string][]string

// parseSurface reads a line for each subject, and an indented one for each member.
func parseSurface(text string) surface {
	s := surface{}
	var subject string
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); line[0] == '\t' {
			s[subject][words[0]] = words[1:]
		} else {
			subject = strings.Join(words, " ")
			s[subject] = members{}
		}
	}
	return s
}

func (s surface) String() string {
	var text strings.Builder
	for _, subject := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintln(&text, subject)
		for _, name := range slices.Sorted(maps.Keys(s[subject])) {
			fmt.Fprintf(&text, "\t%s\n", strings.Join(append([]string{name}, s[subject][name]...), " "))
		}
	}
	return text.String()
}

func (m members) lostIn(now members) (lost []string) {
	for _, name := range slices.Sorted(maps.Keys(m)) {
		traits, kept := now[name]
		if !kept {
			lost = append(lost, name+" is gone")
			continue
		}
		for _, trait := range m[name] {
			if !slices.Contains(traits, trait) {
				lost = append(lost, fmt.Sprintf("%s has lost %s", name, trait))
			}
		}
	}
	return lost
}

func (s surface) lostIn(now surface) (lost []string) {
	for _, subject := range slices.Sorted(maps.Keys(s)) {
		if kept, ok := now[subject]; ok {
			for _, loss := range s[subject].lostIn(kept) {
				lost = append(lost, subject+": "+loss)
			}
		} else if !s.renamedIn(now, subject) {
			lost = append(lost, subject+" is gone")
		}
	}
	return lost
}

// renamedIn reports whether a document is whole under a new Go name, which no script sees.
func (s surface) renamedIn(now surface, subject string) bool {
	document, _, _ := strings.Cut(subject, goName)
	for other, kept := range now {
		if s[other] == nil && strings.HasPrefix(other, document+goName) && len(s[subject].lostIn(kept)) == 0 {
			return true
		}
	}
	return false
}

// commands returns the commands and flags of the source in dir, hidden ones too.
func commands(t *testing.T, dir string) surface {
	t.Helper()
	describer, err := filepath.Abs("testdata/describe.go")
	must(t, err)
	overlay, err := json.Marshal(struct{ Replace map[string]string }{map[string]string{"cmd/airtnt/zz_describe.go": describer}})
	must(t, err)
	run := exec.Command("go", "run", "-overlay", write(t, t.TempDir(), "overlay.json", overlay), "./cmd/airtnt")
	run.Dir, run.Stderr = dir, t.Output()
	out, err := run.Output()
	must(t, err)
	return parseSurface(string(out))
}

func listed(t *testing.T) surface {
	t.Helper()
	text, err := os.ReadFile(surfaceFile)
	must(t, err)
	return parseSurface(string(text))
}

func TestListIsAllThatTheReleaseShowsToScripts(t *testing.T) {
	if !*update { // or others would read the list while it is written
		t.Parallel()
	}
	source := released.Source(t)
	all, s := load(t, source, withSyntax), commands(t, source)
	documents := findDocuments(all)
	for _, field := range documents.unreached(all) {
		t.Errorf("the JSON field %s is in no document", field)
	}
	maps.Copy(s, documents.surface)
	maps.Copy(s, findRoutes(all))
	if *update {
		must(t, os.WriteFile(surfaceFile, []byte(s.String()), 0o644))
	}
	if list := listed(t); list.String() != s.String() {
		t.Errorf("%s is not the release's.\nIt lacks %q\nIt adds %q", surfaceFile, s.lostIn(list), list.lostIn(s))
	}
}

func TestReleasedCommandsFlagsAndJSONFieldsAreKept(t *testing.T) {
	t.Parallel()
	source, list := testenv.Source(t), listed(t)
	maps.DeleteFunc(list, func(subject string, _ members) bool { return strings.HasPrefix(subject, routesOf) }) // asked of running servers
	now := commands(t, source)
	maps.Copy(now, findDocuments(load(t, source, withSyntax)).surface)
	report(t, list.lostIn(now), "testdata/excused-surface.txt")
}

func TestSurfaceMayGrowButNotShrink(t *testing.T) {
	const before = "command a\n\t--n -n number\nevent ready as one\n\tpeer string always\nevent ready as two\n\tpeer string always\n"
	for _, c := range []struct{ old, replacement, want string }{
		{"number\n", "number word\n\t--m\ncommand b\n", ""},
		{"as one", "as first", ""},
		{"command a", "command b", "command a is gone"},
		{"--n", "--m", "command a: --n is gone"},
		{" -n", "", "command a: --n has lost -n"},
		{"string", "number", "event ready as one: peer has lost string"},
		{"ready as one", "up as one", "event ready as one is gone"},
		{"one\n\tpeer", "first\n\tid", "event ready as one is gone"},
	} {
		lost := parseSurface(before).lostIn(parseSurface(strings.Replace(before, c.old, c.replacement, 1)))
		if got := strings.Join(lost, "; "); got != c.want {
			t.Errorf("with %q for %q: got %q, want %q", c.replacement, c.old, got, c.want)
		}
	}
}
