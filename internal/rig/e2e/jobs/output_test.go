package jobs

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/textimage"
)

func TestOutputFileIsKeptUntilThereIsAResult(t *testing.T) {
	t.Parallel()
	const older = "an older result, which is longer than the new one\n"
	m, dir := newMarket(t, 0), t.TempDir()
	out := write(t, filepath.Join(dir, "out"), []byte(older))
	run := func(module []byte, flags ...string) *e2e.Process {
		return m.requester.Start(append([]string{"run", write(t, filepath.Join(t.TempDir(), "p.wasm"), module), "--cycles=1", "-o", out}, flags...)...)
	}
	wantKept := func(what string, job *e2e.Process) {
		t.Helper()
		if status := job.Status(); status != 1 || read(t, out) != older {
			t.Fatalf("%s ended with status %d, and left %q", what, status, read(t, out))
		}
	}
	wantKept("a local job that traps", run(benchguest.Trap(), "--local"))
	alone := run(benchguest.Spinner(), "--wait=1ms")
	wantKept("a job with no executor", alone)
	_, id, _ := strings.Cut(alone.Await("error").Advice, " resume ")
	id = strings.Fields(id)[0][:8]
	wantKept("its resume", m.requester.Start("resume", id))

	e2e.NewUser(t, m.devnet.Network).Serve()
	m.requester.Run("resume", id, "--wait=2m")
	bought := read(t, out)
	if run(benchguest.Spinner(), "--local").Succeed(); bought != read(t, out) || len(bought) != 8 {
		t.Errorf("bought %q, and computed %q", bought, read(t, out))
	}
	if run(benchguest.Scribbler(), "--local").Succeed(); read(t, out) != "" {
		t.Errorf("an empty result left %q", read(t, out))
	}
}

func TestResultsDoNotClashWithFoldersOfResults(t *testing.T) {
	t.Parallel()
	picture, _ := textimage.Line(1)
	for suffix, c := range map[string]struct {
		command []string
		input   []byte
	}{
		".out": {[]string{"map", guestbuild.Build(t, examples+"factor")}, []byte("12")},
		".txt": {[]string{"run", "ocr"}, picture},
	} {
		in, out := t.TempDir(), t.TempDir()
		write(t, filepath.Join(in, "a"), c.input)
		write(t, filepath.Join(in, "a"+suffix, "b"), c.input)
		e2e.NewUser(t, "").Run(append(c.command, in, "-o", out, "--local")...)
		if got, want := slices.Sorted(maps.Keys(tree(t, out))), []string{"a" + suffix + "/b" + suffix, "a~2" + suffix}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
