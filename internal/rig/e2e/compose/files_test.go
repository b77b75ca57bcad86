package compose

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// The default target pulls Go's image, which the engine cannot reach. These tests are all that it gets.

func TestBuildContextHoldsEveryPackageOfTheCommand(t *testing.T) {
	list := exec.Command("go", "list", "-deps", "./cmd/airtnt")
	list.Dir = testenv.Source(t)
	packages, err := list.Output()
	must(t, err)
	ignore, err := os.ReadFile(filepath.Join(testenv.Root(), ".dockerignore"))
	must(t, err)
	patterns := strings.Fields(string(ignore))
	for _, path := range strings.Fields(string(packages)) {
		path, ours := strings.CutPrefix(path, "github.com/airtnt/airtnt/")
		if top, _, _ := strings.Cut(path, "/"); ours && !slices.Contains(patterns, "!"+top) {
			t.Errorf(".dockerignore leaves out %s", path)
		}
	}
}

func TestEveryServiceIsCompiledFromSourceByDefault(t *testing.T) {
	config := exec.Command(testenv.Tool(t, "docker-compose"), "config")
	config.Dir, config.Env, config.Stderr = testenv.Source(t), append(os.Environ(), "AIRTNT_TARGET="), t.Output()
	out, err := config.Output()
	must(t, err)
	if n := strings.Count(string(out), " target: source\n"); n == 0 || n != strings.Count(string(out), " build:\n") {
		t.Errorf("only %d services build the source:\n%s", n, out)
	}
}
