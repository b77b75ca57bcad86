// Package released gives tests the source and the command of the release that
// today's code must stay compatible with. Both come from git's history, and are
// kept in the user's cache folder.
package released

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gofrs/flock"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// Commit is the release: version 1 of every format, of the protocol and of the contract.
const Commit = "02d4f9222207ea47ed19fb1ac5d242c9f79d0baf"

// Source returns a folder that holds the release, and must not be written to.
// Without the history it ends the test, through [testenv.Missing].
func Source(t testing.TB) string {
	t.Helper()
	if _, err := git("cat-file", "-e", Commit); err != nil {
		testenv.Missing(t, fmt.Sprintf("commit %.7s from git's history, which a module download or a shallow clone lacks (%v)", Commit, err))
	}
	return cached(t, "source", func(dir string) error {
		if _, err := os.Stat(dir); err == nil {
			return nil
		}
		return extract(dir)
	})
}

// Command returns the path of the release's airtnt, built with these tags.
func Command(t testing.TB, tags ...string) string {
	t.Helper()
	source := Source(t)
	name := strings.Join(append([]string{"airtnt"}, tags...), "-")
	return cached(t, name, func(path string) error {
		// The go command leaves an output alone if it is up to date.
		build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-tags="+strings.Join(tags, ","), "-o", path, "./cmd/airtnt")
		build.Dir = source
		if out, err := build.CombinedOutput(); err != nil {
			return fmt.Errorf("building the released airtnt: %w\n%s", err, out)
		}
		return nil
	})
}

// cached returns the path of an entry in the cache, after calling refresh on it
// under a lock that other test processes respect.
func cached(t testing.TB, name string, refresh func(path string) error) string {
	t.Helper()
	cache, err := os.UserCacheDir()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(cache, "airtnt-ci", "released-"+Commit[:7], name)
	lock := flock.New(path + ".lock")
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), lock.Lock()); err != nil {
		t.Fatal(err)
	}
	defer lock.Close()
	if err := refresh(path); err != nil {
		t.Fatal(err)
	}
	return path
}

// extract makes dir appear whole or not at all.
func extract(dir string) error {
	data, err := git("archive", "--format=zip", Commit)
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return err
	}
	partial := dir + ".part"
	if err := os.RemoveAll(partial); err != nil {
		return err
	}
	if err := os.CopyFS(partial, archive); err != nil {
		return err
	}
	return os.Rename(partial, dir)
}

func git(args ...string) ([]byte, error) {
	var stderr bytes.Buffer
	cmd := exec.Command("git", args...)
	cmd.Dir, cmd.Stderr = testenv.Root(), &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("git %s: %w: %s", args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return out, nil
}
