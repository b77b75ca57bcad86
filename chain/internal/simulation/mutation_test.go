package simulation

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// mutantSwitch joins package chain in the overlay. With every mutant behind
// one switch, a single build serves them all.
const mutantSwitch = `package chain

import ("os"; "strconv")

var mutant, _ = strconv.Atoi(os.Getenv("AIRTNT_MUTANT"))

func zeroIn[T any](n int, value T) (zero T) {
	if n == mutant {
		return zero
	}
	return value
}
`

// A mutator finds the checks in the rules' source, so that a new one is
// covered without being listed. Mutants are numbered from 1.
type mutator struct {
	files   *token.FileSet
	names   []string
	source  []byte
	within  string         // the function being read
	inserts map[int]string // by offset in source
}

// disable makes e give its type's zero value in a new mutant, or true if e is
// a condition that is off when it holds.
func (m *mutator) disable(e ast.Expr, byTrue bool) {
	from, to := m.files.Position(e.Pos()), m.files.Position(e.End())
	m.names = append(m.names, fmt.Sprintf("%s:%d %s without %s", filepath.Base(from.Filename), from.Line, m.within, m.source[from.Offset:to.Offset]))
	not := ""
	if byTrue {
		not = "!"
	}
	m.inserts[from.Offset] += fmt.Sprintf("%szeroIn(%d, %[1]s(", not, len(m.names))
	m.inserts[to.Offset] += "))"
}

// condition disables each operand of && and || by itself.
func (m *mutator) condition(e ast.Expr, inAnd bool) {
	if b, ok := ast.Unparen(e).(*ast.BinaryExpr); ok && (b.Op == token.LAND || b.Op == token.LOR) {
		m.condition(b.X, b.Op == token.LAND)
		m.condition(b.Y, b.Op == token.LAND)
		if b.Op == token.LOR {
			return
		}
	}
	m.disable(e, inAnd)
}

func (m *mutator) visit(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.FuncDecl:
		m.within = n.Name.Name
	case *ast.IfStmt:
		m.condition(n.Cond, false)
	case *ast.ReturnStmt:
		for _, result := range n.Results {
			if b, ok := result.(*ast.BinaryExpr); ok {
				m.condition(b, false)
			}
		}
	case *ast.BinaryExpr:
		if n.Op == token.MUL { // a number of margins
			m.disable(n, false)
		}
	case *ast.CallExpr:
		if f, ok := n.Fun.(*ast.SelectorExpr); ok && (f.Sel.Name == "Add" || f.Sel.Name == "Sub") {
			m.disable(n.Args[0], false)
		}
	}
	return true
}

func (m *mutator) rewrite(t *testing.T, path string) string {
	source, err := os.ReadFile(path)
	must(t, err)
	file, err := parser.ParseFile(m.files, path, source, 0)
	must(t, err)
	m.source, m.inserts = source, map[int]string{}
	ast.Inspect(file, m.visit)
	var out strings.Builder
	for offset, b := range source {
		out.WriteString(m.inserts[offset])
		out.WriteByte(b)
	}
	return out.String()
}

// buildMutants returns this package's tests, built on the switchable rules.
func buildMutants(t *testing.T) (binary string, names []string) {
	dir, rules := t.TempDir(), filepath.Join(testenv.Root(), "chain")
	write := func(name, text string) string {
		path := filepath.Join(dir, name)
		must(t, os.WriteFile(path, []byte(text), 0o600))
		return path
	}
	m := &mutator{files: token.NewFileSet()}
	replace := map[string]string{filepath.Join(rules, "mutant.go"): write("mutant.go", mutantSwitch)}
	for _, name := range []string{"payer.go", "payee.go"} {
		path := filepath.Join(rules, name)
		replace[path] = write(name, m.rewrite(t, path))
	}
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": replace})
	must(t, err)
	binary = filepath.Join(dir, "mutants")
	build := exec.CommandContext(t.Context(), testenv.Tool(t, "go"), "test", "-c", "-vet=off", "-o", binary, "-overlay", write("overlay.json", string(overlay)))
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("build the mutants: %v\n%s", err, out)
	}
	return binary, m.names
}

func TestRemovingAnyCheckBreaksAGuarantee(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the rules again")
	}
	binary, names := buildMutants(t)
	simulate := func(mutant int) ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), binary, "-test.run=^TestGuaranteesHoldAfterEveryStep$")
		cmd.Env = append(os.Environ(), fmt.Sprint("AIRTNT_MUTANT=", mutant))
		return cmd.CombinedOutput()
	}
	if out, err := simulate(0); err != nil || len(names) == 0 {
		t.Fatalf("with all %d checks on: %v\n%s", len(names), err, out)
	}
	broken := regexp.MustCompile(`seed \d+ \(window.*`) // a mere change in the tally does not count
	for i, name := range names {
		if out, err := simulate(i + 1); err != nil && broken.Match(out) {
			t.Logf("%s\n%s", name, broken.Find(out))
		} else {
			t.Errorf("%s: no schedule breaks a guarantee\n%s", name, out)
		}
	}
	t.Logf("%d mutants", len(names))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
