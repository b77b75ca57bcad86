// Package e2e drives the built airtnt command, as separate processes, for the
// tests in its subfolders.
package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

var (
	buildDir string
	builds   sync.Map // of func() (string, error), by settings
)

// Main runs a package's tests, and removes what they built. Call it from TestMain.
func Main(m *testing.M) {
	var err error
	if buildDir, err = os.MkdirTemp("", "airtnt-e2e-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	status := m.Run()
	_ = os.RemoveAll(buildDir)
	os.Exit(status)
}

// Build builds the command once for each set of environment variables and go
// build flags, and returns its path.
func Build(t testing.TB, env []string, flags ...string) string {
	t.Helper()
	source := testenv.Source(t)
	once, _ := builds.LoadOrStore(strings.Join(slices.Concat(env, flags), " "), sync.OnceValues(func() (string, error) {
		dir, err := os.MkdirTemp(buildDir, "")
		if err != nil {
			return "", err
		}
		path := filepath.Join(dir, "airtnt")
		cmd := exec.Command("go", slices.Concat([]string{"build", "-ldflags=-s -w", "-o", path}, flags, []string{"./cmd/airtnt"})...)
		cmd.Dir, cmd.Env = source, append(os.Environ(), env...)
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("building airtnt: %w\n%s", err, out)
		}
		return path, nil
	}))
	path, err := once.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// BuildStatic is [Build] for Linux on an architecture. It has the settings of
// .goreleaser.yaml, so that the two share every compiled package.
func BuildStatic(t testing.TB, arch string, flags ...string) string {
	t.Helper()
	return Build(t, []string{"CGO_ENABLED=0", "GOOS=linux", "GOARCH=" + arch, "GOARM=7"}, append([]string{"-trimpath", "-gcflags=all=-dwarf=false"}, flags...)...)
}

// A User runs the command with one home, on one network.
type User struct {
	T       testing.TB
	Command []string // the binary, after any wrapper such as "ip netns exec"
	Home    string
	Network string // may be empty
	Env     []string
}

// NewUser returns a user with a fresh home.
func NewUser(t testing.TB, network string) *User {
	return &User{T: t, Command: []string{Build(t, nil)}, Home: t.TempDir(), Network: network}
}

// Run runs a command with --json, requires success, and returns its last event.
func (u *User) Run(args ...string) Event {
	u.T.Helper()
	return u.Start(args...).Succeed()
}

// Serve starts an executor that has no price for time, and waits until it can be found.
func (u *User) Serve(args ...string) (*Process, Event) {
	u.T.Helper()
	p := u.Start(append([]string{"serve", "--price", "0"}, args...)...)
	return p, p.Await("ready")
}

// Devnet starts a devnet that lasts as long as the test, and returns its ready event.
func Devnet(t testing.TB, args ...string) Event {
	t.Helper()
	return NewUser(t, "").Start(append([]string{"devnet"}, args...)...).Await("ready")
}
