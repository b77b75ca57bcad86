package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// This stands in for the one function of EGo that the entry point calls.
const egoStandIn = `package enclave

func GetRemoteReport(reportData []byte) ([]byte, error) { return reportData, nil }
`

// AIRTNT_EGO_GO may name a go command of the very version that EGo brings.
// Without it, the test still fails if any module asks for a later one.
func TestEGoRecipeNeedsNoLaterGoThanEGoBrings(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the enclave")
	}
	const egoGo = "1.26.1"
	goCommand := cmp.Or(os.Getenv("AIRTNT_EGO_GO"), testenv.Tool(t, "go"))
	staged, standIn := filepath.Join(t.TempDir(), "staged source"), t.TempDir()
	entry := filepath.Join(staged, "cmd/airtnt-enclave/ego")
	run := func(dir, name string, args ...string) string {
		cmd := exec.Command(name, args...)
		cmd.Dir, cmd.Stderr = dir, t.Output()
		cmd.Env = append(cmd.Environ(), "GO="+goCommand, "GOTOOLCHAIN=local", "GOFLAGS=-buildvcs=false", "GOOS=linux", "GOARCH=amd64", "CGO_ENABLED=0")
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%v: %v", cmd, err)
		}
		return string(out)
	}
	run(".", testenv.Tool(t, "sh"), "ego/stage.sh", staged)

	for path, content := range map[string]string{
		filepath.Join(standIn, "go.mod"):             "module github.com/edgelesssys/ego\n",
		filepath.Join(standIn, "enclave/enclave.go"): egoStandIn,
		filepath.Join(entry, "go.sum"):               string(readConfig(t, "../../go.sum")),
	} {
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	run(entry, goCommand, "mod", "edit", "-replace", "github.com/edgelesssys/ego="+standIn)
	// With -mod=mod, go raises the module's version to the latest that any other asks for.
	run(entry, goCommand, "build", "-mod=mod", "-trimpath", "-o", "airtnt-enclave", ".")
	if got := strings.TrimSpace(run(entry, goCommand, "list", "-m", "-f", "{{.GoVersion}}")); got != egoGo {
		t.Errorf("the enclave needs Go %s, and EGo brings %s", got, egoGo)
	}
}
