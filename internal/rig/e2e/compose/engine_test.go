package compose

import (
	"crypto/rand"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/airtnt/airtnt/internal/rig/sandbox"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const patience = 3 * time.Minute

// An engine is a Docker daemon in a sandbox. Its bridges, firewall rules, images
// and containers end with the test, and none has a route to the real network.
type engine struct {
	box  *sandbox.Box
	host string // for DOCKER_HOST
}

func startEngine(t *testing.T) engine {
	t.Helper()
	for _, tool := range []string{"dockerd", "docker", "docker-compose", "containerd", "runc", "iptables"} {
		testenv.Tool(t, tool)
	}
	dir, err := os.MkdirTemp("", "airtnt-docker-") // short enough for a socket's path
	must(t, err)
	cgroup, log := "airtnt-"+strings.ToLower(rand.Text()[:8]), filepath.Join(dir, "log")
	t.Cleanup(func() { // after the sandbox has ended
		if text, err := os.ReadFile(log); err == nil && t.Failed() {
			t.Logf("log of dockerd:\n%s", text)
		}
		removeCgroup(cgroup)
		_ = os.RemoveAll(dir)
	})

	e := engine{box: sandbox.New(t), host: "unix://" + filepath.Join(dir, "socket")}
	e.box.Overlay("/etc", "/etc") // it writes in both
	e.box.Overlay("/opt", "/opt")
	daemon := e.box.Command("sh", "-ec", `
		echo {} >/run/daemon.json
		exec dockerd --config-file /run/daemon.json --data-root /run/data --host "$1" --cgroup-parent "/$2" >"$3" 2>&1`,
		"sh", e.host, cgroup, log)
	must(t, daemon.Start())
	ended := make(chan error, 1)
	go func() { ended <- daemon.Wait() }()
	await(t, "the engine", func() bool {
		select {
		case err := <-ended:
			t.Fatalf("dockerd ended: %v", err)
		default:
		}
		return exec.CommandContext(t.Context(), "docker", "--host", e.host, "version").Run() == nil
	})
	return e
}

// removeCgroup removes the one thing that the engine makes outside its sandbox.
func removeCgroup(name string) {
	roots, _ := filepath.Glob("/sys/fs/cgroup/*/" + name) // version 1 has one for each controller
	for _, root := range append(roots, "/sys/fs/cgroup/"+name) {
		var dirs []string
		_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() {
				dirs = append(dirs, path)
			}
			return nil
		})
		for _, dir := range slices.Backward(dirs) {
			_ = os.Remove(dir) // an empty one that stays does no harm
		}
	}
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(500 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %s for %s", patience, what)
		}
	}
}
