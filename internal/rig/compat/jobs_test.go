package compat

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/released"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/internal/textimage"
)

// rate is what an executor asks for a cycle, unless it is told otherwise.
var rate = chain.NewWei(1000)

// A version is the release, or today's code.
type version struct{ name, source, command string }

func release(t *testing.T, tags ...string) version {
	return version{"the release", released.Source(t), released.Command(t, tags...)}
}

func today(t *testing.T) version { return version{"today", testenv.Source(t), e2e.Build(t, nil)} }

func (v version) user(t *testing.T, network string) *e2e.User {
	return &e2e.User{T: t, Command: []string{v.command}, Home: t.TempDir(), Network: network}
}

// rounds is the length of every job.
const rounds = 24

// A job is a command line that lacks only its output.
type job struct {
	name  string
	round uint64 // cycles
	args  []string
}

// jobs returns a job of each kind, with modules built from this version's examples and SDK.
func (v version) jobs(t *testing.T) []job {
	dir, pictures, numbers := t.TempDir(), t.TempDir(), t.TempDir()
	for i := range rounds {
		picture, _ := textimage.Line(uint64(i))
		write(t, pictures, fmt.Sprint(i, ".png"), picture)
		write(t, numbers, fmt.Sprint(i), fmt.Append(nil, 1000+i))
	}
	acorn := write(t, dir, "acorn.rle", []byte("x = 7, y = 3\nbo$3bo$2o2b3o!\n"))
	return []job{
		{"life", 10, []string{"run", "life", acorn, "--cycles", fmt.Sprint(10 * rounds)}},
		{"sdk", 2, []string{"run", guestbuild.BuildIn(t, v.source, "examples/collatz"), "--cycles", fmt.Sprint(2 * rounds)}},
		{"ocr", 1, []string{"run", "ocr", pictures}},
		{"map", 1, []string{"map", guestbuild.BuildIn(t, v.source, "examples/factor"), numbers}},
	}
}

// into returns the job's command line, with its output under dir.
func (j job) into(dir string, flags ...string) []string {
	return slices.Concat(j.args, flags, []string{"--round", fmt.Sprint(j.round), "-o", filepath.Join(dir, "out")})
}

func (j job) cycles() uint64 { return rounds * j.round }

func (j job) price() chain.Wei { return rate.Mul(j.cycles()) }

// check requires that dir holds what a version computes by itself.
func (j job) check(t *testing.T, dir string, v version) {
	t.Helper()
	local := t.TempDir()
	v.user(t, "").Run(j.into(local, "--local")...)
	if got, want := tree(t, dir), tree(t, local); len(want) == 0 || !maps.Equal(got, want) {
		t.Errorf("%s gave\n%q\nand run locally by %s\n%q", j.name, got, v.name, want)
	}
}

func write(t *testing.T, dir, name string, content []byte) string {
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

func tree(t *testing.T, dir string) map[string]string {
	files, root := map[string]string{}, os.DirFS(dir)
	must(t, fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(root, path)
		files[path] = string(content)
		return err
	}))
	return files
}
