// Package jobs runs each kind of program through separate processes.
package jobs

import (
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
)

func TestMain(m *testing.M) { e2e.Main(m) }

const rate = 1000

// A market is a devnet with executors that a test can kill.
type market struct {
	devnet    e2e.Event
	requester *e2e.User
	executors map[string]executor // by peer id
}

type executor struct {
	*e2e.User
	process *e2e.Process
	ready   e2e.Event
}

func newMarket(t *testing.T, executors int, serveArgs ...string) *market {
	m := &market{devnet: e2e.Devnet(t, "--executors", "0"), executors: map[string]executor{}}
	m.requester = e2e.NewUser(t, m.devnet.Network)
	for range executors {
		user := e2e.NewUser(t, m.devnet.Network)
		process, ready := user.Serve(append([]string{"--rate", strconv.Itoa(rate)}, serveArgs...)...)
		m.executors[ready.Peer] = executor{user, process, ready}
	}
	return m
}

// runAndKill runs a job, and kills the executor of its first round.
func (m *market) runAndKill(t *testing.T, args ...string) (job *e2e.Process, victim string) {
	job = m.requester.Start(args...)
	victim = job.Await("round").Executor
	if err := m.executors[victim].process.Kill(); err != nil {
		t.Fatal(err)
	}
	return job, victim
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// tree returns the files under a folder, by relative name.
func tree(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = read(t, filepath.Join(dir, name))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}
