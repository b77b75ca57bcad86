package command_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"
	"github.com/tetratelabs/wazero/sys"

	"github.com/airtnt/airtnt/enclave/command"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/realguest"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

// plainRun runs a command on plain wazero, with the files in /src and a folder /out.
func plainRun(t *testing.T, module []byte, args []string, src files) (stdout string, out files) {
	t.Helper()
	srcDir, outDir := t.TempDir(), t.TempDir()
	for name, content := range src {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(srcDir, name)), 0o777))
		check(t, os.WriteFile(filepath.Join(srcDir, name), []byte(content), 0o666))
	}
	runtime := wazero.NewRuntime(t.Context())
	defer runtime.Close(t.Context())
	wasi_snapshot_preview1.MustInstantiate(t.Context(), runtime)
	var printed, said bytes.Buffer
	mounts := wazero.NewFSConfig().WithDirMount(t.TempDir(), "/").WithReadOnlyDirMount(srcDir, "/src").WithDirMount(outDir, "/out").WithDirMount(t.TempDir(), "/tmp")
	config := wazero.NewModuleConfig().WithArgs(args...).WithFSConfig(mounts).WithStdout(&printed).WithStderr(&said).WithStdin(strings.NewReader(""))
	if _, err := runtime.InstantiateWithConfig(t.Context(), module, config); err != nil {
		if exit := (*sys.ExitError)(nil); !errors.As(err, &exit) || exit.ExitCode() != 0 {
			t.Fatalf("%v\n%s", err, &said)
		}
	}
	return printed.String(), filesOf(t, os.DirFS(outDir))
}

// equalsPlainWazero also sees that splitting the run changes nothing.
func equalsPlainWazero(t *testing.T, p program.Program, module []byte, src files, args ...string) {
	t.Helper()
	begin := func() *job {
		return start(t, p, command.Spec{Args: args, Dirs: []command.Folder{src.at("src")}}, "", outDir("out", nil))
	}
	whole := begin()
	end := whole.finish()
	stdout, out := plainRun(t, module, args, src)
	if end.Status != 0 || end.stdout != stdout || len(out) == 0 {
		t.Fatalf("got status %d %s, and %q, want %q\n%s", end.Status, end.Trap, end.stdout, stdout, end.stderr)
	}
	wantFiles(t, end.Files, out)
	finishSplit(t, 1, whole.cycles, 8, begin)
}

func TestCPythonRunsAScriptFromAFolder(t *testing.T) {
	t.Parallel()
	module := realguest.Python(t)
	equalsPlainWazero(t, load(t, program.Command, module), module, files{
		"lib/primes.py": "def upto(n):\n    return [p for p in range(2, n) if all(p % d for d in range(2, int(p ** .5) + 1))]\n",
		"limit.json":    `{"limit": 20000}`,
		"main.py": `import json, os, shutil, tempfile
from lib import primes
os.makedirs("out/a/b")
with tempfile.TemporaryFile("w+") as scratch:
    for p in primes.upto(json.load(open("src/limit.json"))["limit"]):
        print(p, 1 / p, file=scratch)
    scratch.seek(0)
    with open("out/a/b/primes.tmp", "w") as f:
        shutil.copyfileobj(scratch, f)
os.replace("out/a/b/primes.tmp", "out/primes.txt")
shutil.rmtree("out/a")
print(sorted(os.listdir("src")), os.listdir("out"), os.path.getsize("out/primes.txt"))
`}, "python", "src/main.py")
}

func TestEsbuildBundles(t *testing.T) {
	t.Parallel()
	module, src := realguest.Esbuild(t), files{"main.ts": `import {f0} from "./lib/m0"; console.log(f0(1))`, "lib/m20.ts": "export const f20 = Math.sqrt"}
	for i := range 20 {
		src[fmt.Sprintf("lib/m%d.ts", i)] = fmt.Sprintf(`import {f%d} from "./m%[1]d"; export const f%d = (x: number) => f%[1]d(x * %[2]d.5)`, i+1, i)
	}
	equalsPlainWazero(t, load(t, program.Command, module), module, src, "esbuild", "src/main.ts", "--bundle", "--minify", "--sourcemap", "--outdir=out")
}

func TestGoFindsRelativePaths(t *testing.T) {
	t.Parallel()
	p := load(t, program.Command, readFile(t, guestbuild.Build(t, "enclave/command/testdata/paths")))
	for _, c := range [][2]string{{"src", "results"}, {".", "results"}, {"./src/", "."}, {"../src", "../src2"}, {"/tmp/src", "/tmpfiles"}} {
		spec := command.Spec{Args: []string{"paths", c[0] + "/a", c[1] + "/b"}, Dirs: []command.Folder{files{"a": "text"}.at(c[0])}}
		end := start(t, p, spec, "", outDir(c[1], nil)).finish()
		if wantFiles(t, end.Files, files{"b": "text"}); end.Status != 0 {
			t.Errorf("%s: %s", c, end.stderr)
		}
	}
}

func TestGosOwnTestsOfFilesPass(t *testing.T) {
	t.Parallel()
	goTool := testenv.Tool(t, "go")
	root, err := exec.Command(goTool, "env", "GOROOT").Output()
	check(t, err)
	goroot := strings.TrimSpace(string(root))
	landmarks := files{} // what they look for in the rest of Go's tree
	for _, name := range []string{"go.env", "LICENSE", "CONTRIBUTING.md", "src/unicode/utf8/utf8.go", "src/unicode/utf16/utf16.go", "src/unicode/tables.go"} {
		landmarks[name] = name
	}
	for pkg, least := range map[string]int{"os": 150, "path/filepath": 35} {
		module := filepath.Join(t.TempDir(), "test.wasm")
		build := exec.Command(goTool, "test", "-c", "-vet=off", "-o", module, pkg)
		build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
		if said, err := build.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, said)
		}
		dir := "/go/src/" + pkg
		spec := command.Spec{
			Args: []string{"test", "-test.v", "-test.short"},
			Env:  []string{"GOROOT=/go", "PWD=" + dir},
			Dirs: []command.Folder{landmarks.at("/go"), filesOf(t, os.DirFS(filepath.Join(goroot, "src", pkg))).at(dir)},
		}
		end := start(t, load(t, program.Command, readFile(t, module)), spec, "", nil).finish()
		passed := strings.Count(end.stdout, "\n--- PASS")
		if end.Status != 0 || passed < least {
			t.Errorf("%s: status %d %s\n%s%s", pkg, end.Status, end.Trap, end.stdout, end.stderr)
		}
		t.Logf("%s: %d passed, %d skipped themselves", pkg, passed, strings.Count(end.stdout, "\n--- SKIP"))
	}
}
