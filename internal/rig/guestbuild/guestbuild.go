// Package guestbuild builds WebAssembly modules for tests.
package guestbuild

import (
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const sdk = "github.com/airtnt/airtnt/enclave/guest"

// Build compiles a Go main package and returns the path of its module, which
// lasts as long as the test. pkg is an import path, or a folder relative to the
// top of the repository, such as "examples/collatz". A package that uses the
// guest SDK becomes a resumable program, and any other a WASI command.
func Build(t testing.TB, pkg string) string {
	t.Helper()
	return BuildIn(t, testenv.Root(), pkg)
}

// BuildIn is [Build] for another copy of the repository.
func BuildIn(t testing.TB, root, pkg string) string {
	t.Helper()
	if _, err := os.Stat(filepath.Join(root, pkg)); err == nil {
		pkg = "./" + path.Clean(pkg)
	}
	mode := "-buildmode=exe"
	if slices.Contains(strings.Fields(goTool(t, root, "list", "-deps", pkg)), sdk) {
		mode = "-buildmode=c-shared"
	}
	out := filepath.Join(t.TempDir(), path.Base(pkg)+".wasm")
	goTool(t, root, "build", "-buildvcs=false", mode, "-o", out, pkg)
	return out
}

// Assemble returns the module that WebAssembly text describes. It needs
// wat2wasm, from WABT.
func Assemble(t testing.TB, wat string) []byte {
	t.Helper()
	out := filepath.Join(t.TempDir(), "module.wasm")
	cmd := exec.Command(testenv.Tool(t, "wat2wasm"), "-", "-o", out)
	cmd.Stdin = strings.NewReader(wat)
	run(t, cmd)
	module, err := os.ReadFile(out)
	if err != nil {
		t.Fatal(err)
	}
	return module
}

func goTool(t testing.TB, root string, args ...string) string {
	t.Helper()
	cmd := exec.Command(testenv.Tool(t, "go"), args...)
	cmd.Dir = root
	cmd.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm", "CGO_ENABLED=0")
	return run(t, cmd)
}

func run(t testing.TB, cmd *exec.Cmd) string {
	t.Helper()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}
