//go:build !edge

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

func TestMain(m *testing.M) {
	node.EnclaveMain()
	node.DetachedMain()
	testscript.Main(m, map[string]func(){"airtnt": main})
}

// TestScripts plays the transcripts in testdata. Each has a home of its own,
// and $DEVNET names a network with three executors.
func TestScripts(t *testing.T) {
	network, err := devnet.Start(t.Context(), devnet.Config{Dir: t.TempDir(), Executors: 3})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := network.Close(); err != nil {
			t.Error(err)
		}
	})
	crash := guestbuild.Assemble(t, `(module (memory (export "memory") 1) (func (export "_start") (unreachable)))`)
	tool := guestbuild.Build(t, "node/testdata/tool")
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("AIRTNT_HOME", filepath.Join(env.WorkDir, ".home"))
			env.Setenv("DEVNET", network.NetworkFile())
			env.Setenv("PAGE", network.URL())
			env.Setenv("TOOL", tool)
			env.Setenv("RPC", network.Chain().URL())
			return errors.Join(
				os.WriteFile(filepath.Join(env.WorkDir, "trap.wasm"), benchguest.Trap(), 0o644),
				os.WriteFile(filepath.Join(env.WorkDir, "crash.wasm"), crash, 0o644),
				os.WriteFile(filepath.Join(env.WorkDir, "r.rle"), []byte("x = 3, y = 3, rule = B3/S23\nb2o$2o$bo!\n"), 0o644),
			)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"usage": expectUsage, "capture": capture},
	})
}

// expectUsage runs airtnt, and requires exit status 2.
func expectUsage(ts *testscript.TestScript, _ bool, args []string) {
	var exit *exec.ExitError
	if err := ts.Exec("airtnt", args...); !errors.As(err, &exit) || exit.ExitCode() != 2 {
		ts.Fatalf("want exit status 2, got %v", err)
	}
}

// capture sets the variable args[0] to the first group of the pattern args[2] in the file args[1].
func capture(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile(args[2]).FindStringSubmatch(ts.ReadFile(args[1]))
	if match == nil {
		ts.Fatalf("no %s in %s", args[2], args[1])
	}
	ts.Setenv(args[0], match[1])
}
