package compat

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/tools/txtar"
)

// unpack writes a module from testdata, after one replacement in its text.
func unpack(t *testing.T, name, old, replacement string) string {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name)
	must(t, err)
	if !strings.Contains(string(text), old) {
		t.Fatalf("%s does not contain %q", name, old)
	}
	files, err := txtar.FS(txtar.Parse([]byte(strings.Replace(string(text), old, replacement, 1))))
	must(t, err)
	dir := t.TempDir()
	must(t, os.CopyFS(dir, files))
	return dir
}

func TestTypesMayMoveBehindAliasesButNotChange(t *testing.T) {
	t.Parallel()
	before := flatAPI(t, unpack(t, "before.txtar", "", ""))
	for _, c := range []struct{ name, old, replacement, want string }{
		{"moved and renamed", "", "", ""},
		{"field added", "Cycles uint64", "Cycles uint64; Fee int", ""},
		{"method added", "func (Task)", "func (Task) Fee() {}; func (Task)", ""},
		{"field lost", "Cycles uint64", "", "market.Job.Cycles: removed"},
		{"field changed", "Cycles uint64", "Cycles uint32", "market.Job.Cycles: changed from uint64 to uint32"},
		{"field of a nested type lost", "Window int", "", "market.Options.Window: removed"},
		{"field of a type that was always internal lost", "Hash string", "", "trust.Guest.Hash: removed"},
		{"method lost", "Over() bool", "over() bool", "Over: removed"},
		{"method changed", "Over() bool", "Over(int) bool", "Over: changed from func() bool to func(int) bool"},
		{"method needs a pointer", "(Task) Over", "(*Task) Over", "Over: removed"},
		{"interface grown", "Emit([]byte)", "Emit([]byte); Sync()", "Sync: added"},
		{"comparability lost", "Window int", "Window int; peers []string", "market.Options: old is comparable, new is not"},
		{"alias lost", "type Sink = ledger.Sink", "", "market.Sink: removed"},
		{"alias became a type of its own", "Options = market.Options", "Options market.Options", "node.Options: changed"},
		{"function changed", "Run(*Job)", "Run(Job)", "market.Run: changed"},
		{"constant changed", "Max = 8", "Max = 4", "market.Max: value changed from 8 to 4"},
		{"package hidden", "-- node/node.go", "-- internal/node/node.go", "node.Options: removed"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := strings.Join(apiBreaks(before, flatAPI(t, unpack(t, "moved.txtar", c.old, c.replacement))), "\n")
			if !strings.Contains(got, c.want) || c.want == "" && got != "" {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}
