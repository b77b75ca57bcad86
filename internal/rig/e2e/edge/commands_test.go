package edge

import (
	"bytes"
	"go/scanner"
	"go/token"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func TestCommandsThatAreLeftOutSaySo(t *testing.T) {
	u := device(t, "")
	kept, all := commands(t, u), commands(t, e2e.NewUser(t, ""))
	if !slices.Contains(kept, "run") || slices.Contains(kept, "serve") || !slices.Contains(all, "serve") {
		t.Fatalf("the edge build offers %v, and the full one %v", kept, all)
	}
	for _, name := range all {
		if slices.Contains(kept, name) {
			continue
		}
		if p := u.Start(name, "--slots", "2"); p.Status() != 2 || !strings.Contains(p.Stderr(), "edge build") {
			t.Errorf("airtnt %s ended with status %d: %s", name, p.Status(), p.Stderr())
		}
	}
}

func TestHelpAndHintsNameOnlyCommandsThatAreThere(t *testing.T) {
	u := device(t, "")
	kept := commands(t, u)
	lacking := slices.DeleteFunc(commands(t, e2e.NewUser(t, "")), func(name string) bool { return slices.Contains(kept, name) })
	named := regexp.MustCompile(`airtnt\s+(` + strings.Join(lacking, "|") + `)`)
	texts := linkedTexts(t, u.Command[0])
	if !named.MatchString("airtnt devnet") || !strings.Contains(strings.Join(texts, "\n"), "airtnt join") {
		t.Fatalf("the search for %s would find nothing", named)
	}
	for _, text := range texts {
		if named.MatchString(text) {
			t.Errorf("the edge build says %q", text)
		}
	}
}

// linkedTexts returns the string literals that name the command and that the linker kept.
// The file alone would not do, since nothing in it parts one string from the next.
func linkedTexts(t *testing.T, command string) (texts []string) {
	built, err := os.ReadFile(command)
	check(t, err)
	list := exec.Command("go", "list", "-tags=edge", "-deps", "-f",
		`{{if and .Module .Module.Main}}{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}{{end}}`, "./cmd/airtnt")
	list.Dir = testenv.Root()
	paths, err := list.Output()
	check(t, err)
	for path := range strings.Lines(string(paths)) {
		source, err := os.ReadFile(strings.TrimSpace(path))
		check(t, err)
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile(path, -1, len(source)), source, nil, 0)
		for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
			if text, _ := strconv.Unquote(literal); strings.Contains(text, "airtnt") && bytes.Contains(built, []byte(text)) {
				texts = append(texts, text)
			}
		}
	}
	return texts
}

// commands returns the subcommands that shell completion offers.
func commands(t *testing.T, u *e2e.User) (names []string) {
	out, err := exec.Command(u.Command[0], "__complete", "").Output()
	check(t, err)
	for line := range strings.Lines(string(out)) {
		if name, _, ok := strings.Cut(line, "\t"); ok {
			names = append(names, name)
		}
	}
	return names
}
