// Package release tests what goreleaser makes. That takes five cross builds, so
// the tests are given it:
//
//	.ci/release /tmp/trial && AIRTNT_RELEASE=/tmp/trial go test ./internal/rig/e2e/release
package release

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const version = "0.0.1-trial" // as .ci/release tags it

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// released returns the path of a file of the release.
func released(t *testing.T, name string) string {
	t.Helper()
	dir := os.Getenv("AIRTNT_RELEASE")
	if dir == "" {
		testenv.Missing(t, "AIRTNT_RELEASE, a folder that .ci/release has made")
	}
	return filepath.Join(dir, name)
}

func output(t *testing.T, command ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, command[0]), command[1:]...)
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v", command, err)
	}
	return string(out)
}

func debName(arch string) string {
	return fmt.Sprintf("airtnt_%s_%s.deb", strings.Replace(version, "-", "~", 1), arch)
}

func TestChecksumsCoverEveryArchiveAndPackage(t *testing.T) {
	t.Parallel()
	names := []string{debName("amd64"), debName("arm64"), debName("armhf")}
	for _, a := range archives {
		names = append(names, a.file())
	}
	var want []string
	for _, name := range names {
		data, err := os.ReadFile(released(t, name))
		must(t, err)
		t.Logf("%s: %.1f MB", name, float64(len(data))/1e6)
		want = append(want, fmt.Sprintf("%x  %s\n", sha256.Sum256(data), name))
	}
	sums, err := os.ReadFile(released(t, "SHA256SUMS"))
	must(t, err)
	if slices.Sort(want); !slices.Equal(slices.Sorted(strings.Lines(string(sums))), want) {
		t.Errorf("SHA256SUMS holds\n%s\nand not\n%s", sums, strings.Join(want, ""))
	}
}
