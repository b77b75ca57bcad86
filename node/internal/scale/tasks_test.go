package scale

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/airtnt/airtnt/internal/benchguest"
	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/e2e/ledger"
	"github.com/airtnt/airtnt/internal/rig/testenv"
	"github.com/airtnt/airtnt/internal/textimage"
)

// A task is a job's program and input, with what a local run makes of them.
// Each has many rounds and little work, so that it can meet trouble while a
// whole market shares one machine.
type task struct {
	kind  string
	round uint64 // cycles
	pure  bool
	args  []string

	cycles uint64
	result map[string]string
}

// newTasks returns each of five kinds with so many different inputs.
func newTasks(t *testing.T, inputs int) (tasks []*task) {
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		ledger.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
		ledger.Check(t, os.WriteFile(path, data, 0o600))
		return path
	}
	acorn := filepath.Join(testenv.Root(), "examples", "acorn.rle")
	spinner, burner := write("spinner.wasm", benchguest.Spinner()), write("burner.wasm", benchguest.Burner())
	for n := range inputs {
		items, images := fmt.Sprint("items-", n), fmt.Sprint("images-", n)
		for i := range 6 {
			write(fmt.Sprintf("%s/%d", items, i), fmt.Append(nil, n, i))
		}
		for i := range 60 {
			png, _ := textimage.Line(uint64(100*n + i))
			write(fmt.Sprintf("%s/%d.png", images, i), png)
		}
		tasks = append(tasks,
			&task{kind: "life", round: 10, args: []string{"run", "life", acorn, fmt.Sprint("--cycles=", 1000+n)}},
			&task{kind: "wasm", round: 2, args: []string{"run", spinner, fmt.Sprint("--cycles=", 200+n)}},
			// Without a limit, an enclave that only bills would never let it end.
			&task{kind: "command", round: 2, args: []string{"run", burner, "--cycles=400", "--input", filepath.Join(dir, items, "0")}},
			&task{kind: "map", round: 1, pure: true, args: []string{"map", burner, filepath.Join(dir, items), "--parallel=2"}},
			&task{kind: "ocr", round: 1, pure: true, args: []string{"run", "ocr", filepath.Join(dir, images), "--parallel=2"}},
		)
	}
	alone := e2e.NewUser(t, "")
	for _, k := range tasks {
		out := t.TempDir()
		k.cycles = alone.Run(k.command(out, "--local")...).Cycles
		if k.result = readTree(t, out); len(k.result) == 0 {
			t.Fatalf("a local run of %s left no result", k.kind)
		}
	}
	return tasks
}

// command returns the arguments that leave the result somewhere under out.
func (k *task) command(out string, flags ...string) []string {
	return slices.Concat(k.args, flags, []string{fmt.Sprint("--round=", k.round), "-o", filepath.Join(out, "result")})
}

func readTree(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	ledger.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	}))
	return files
}
