package main

import (
	"crypto/sha256"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// dependencies applies a template to each package that the enclave links, and
// returns the lines that it prints.
func dependencies(t *testing.T, template string) []string {
	t.Helper()
	list := exec.Command(testenv.Tool(t, "go"), "list", "-deps", "-f", template, ".")
	list.Env, list.Stderr = append(os.Environ(), "GOOS=linux", "GOARCH=amd64", "CGO_ENABLED=0"), t.Output()
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' })
}

// All that the enclave links must be trusted, so a new module is a decision.
func TestEnclaveLinksOnlyWhatItNeeds(t *testing.T) {
	const self = "github.com/airtnt/airtnt"
	allowed := []string{self, "github.com/klauspost/compress", "github.com/tetratelabs/wazero", "golang.org/x/image", "golang.org/x/sys"}
	for _, module := range dependencies(t, "{{with .Module}}{{.Path}}{{end}}") {
		if !slices.Contains(allowed, module) {
			t.Errorf("links the module %s", module)
		}
	}
	packages := dependencies(t, "{{.ImportPath}}")
	for _, banned := range []string{"net/http", "testing", self + "/enclave/internal/dcaptest"} {
		if slices.Contains(packages, banned) {
			t.Errorf("links %s", banned)
		}
	}
}

// The two builds share Go's build cache, which keys on everything that the
// compiler is given. With AIRTNT_EXHAUSTIVE=1 each starts from an empty one.
func TestBuildsInDifferentFoldersGiveTheSameBytes(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the enclave twice")
	}
	first, second := t.TempDir(), filepath.Join(t.TempDir(), "another place")
	copySource(t, first)
	if err := os.CopyFS(second, os.DirFS(first)); err != nil {
		t.Fatal(err)
	}
	if a, b := build(t, first), build(t, second); a != b {
		t.Errorf("the builds have the digests %x and %x", a, b)
	}
}

func copySource(t *testing.T, to string) {
	root := testenv.Root()
	files := dependencies(t, `{{if and .Module .Module.Main}}
{{range .GoFiles}}{{$.Dir}}/{{.}}
{{end}}{{range .SFiles}}{{$.Dir}}/{{.}}
{{end}}{{range .EmbedFiles}}{{$.Dir}}/{{.}}
{{end}}{{end}}`)
	for _, name := range []string{"go.mod", "go.sum", "cmd/airtnt-enclave/build.sh"} {
		files = append(files, filepath.Join(root, name))
	}
	for _, file := range files {
		name, err := filepath.Rel(root, file)
		if err != nil || !filepath.IsLocal(name) {
			t.Fatalf("%s is not under %s", file, root)
		}
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		if err := os.MkdirAll(filepath.Join(to, filepath.Dir(name)), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(to, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func build(t *testing.T, root string) [32]byte {
	script := exec.Command(testenv.Tool(t, "sh"), "cmd/airtnt-enclave/build.sh")
	script.Dir = root
	if os.Getenv("AIRTNT_EXHAUSTIVE") != "" {
		script.Env = append(script.Environ(), "GOCACHE="+t.TempDir())
	}
	if out, err := script.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	binary, err := os.ReadFile(filepath.Join(root, "airtnt-enclave"))
	if err != nil {
		t.Fatal(err)
	}
	return sha256.Sum256(binary)
}
