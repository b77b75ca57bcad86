package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"testing"
)

var (
	// Only direct imports count: the package that has the type for money also talks to the chain.
	doesIO = []string{"context", "database", "log", "net", "os", "syscall", "github.com/libp2p", module + "internal/pause"}
	// onlyValues are the packages below those that hold plain values.
	onlyValues = []string{"net/netip", "github.com/libp2p/go-libp2p/core/peer"}

	readsClock = []string{"After", "AfterFunc", "NewTicker", "NewTimer", "Now", "Since", "Sleep", "Tick", "Until"}
)

func TestTheTariffHasNoIOAndNoClock(t *testing.T) {
	for _, p := range list(t, "market/internal/tariff") {
		for _, path := range p.Imports {
			if under(path, doesIO...) && !slices.Contains(onlyValues, path) {
				t.Errorf("%s imports %s", p.ImportPath, path)
			}
		}
		for _, name := range p.GoFiles {
			mustNotReadClock(t, filepath.Join(p.Dir, name))
		}
	}
}

func mustNotReadClock(t *testing.T, path string) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	for node := range ast.Preorder(file) {
		switch n := node.(type) {
		case *ast.ImportSpec:
			if n.Path.Value == `"time"` && n.Name != nil {
				t.Errorf("%s renames package time, which hides its use", positions.Position(n.Pos()))
			}
		case *ast.SelectorExpr:
			if from, ok := n.X.(*ast.Ident); ok && from.Name == "time" && slices.Contains(readsClock, n.Sel.Name) {
				t.Errorf("%s uses time.%s", positions.Position(n.Pos()), n.Sel.Name)
			}
		}
	}
}
