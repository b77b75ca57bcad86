package engine

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

var (
	emulated = flag.String("emulated", "C,floats", "the real programs to run under qemu")
	arches   = flag.String("arches", "arm64", "the processors to emulate: arm64, arm")
	traceDir = flag.String("traces", "", "in the emulated test binary: the folder of modules and their traces")
)

// subjectNamed returns a real program's subject, or else that of a generated one.
func subjectNamed(t *testing.T, name string, module []byte) subject {
	if i := slices.IndexFunc(commands, func(c command) bool { return c.name == name }); i >= 0 {
		return commands[i].subject(t, module)
	}
	return noting(module)
}

// This test runs again under qemu, and there splits and moves each program. Equal
// saved bytes mean that a job could also have moved between the two processors.
func TestOtherProcessorsGiveTheSameStates(t *testing.T) {
	const marks = 5
	if *traceDir != "" {
		paths, _ := filepath.Glob(filepath.Join(*traceDir, "*.wasm"))
		for _, path := range paths {
			s := subjectNamed(t, strings.TrimSuffix(filepath.Base(path), ".wasm"), readFile(t, path))
			writeFile(t, path+"."+runtime.GOARCH, []byte(s.wantOneTrace(t, marks, 1, Options{})))
		}
		return
	}
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux, for qemu's user mode")
	}

	modules := map[string][]byte{"endless": guestbuild.Assemble(t, endless)}
	for seed := range *seeds / 3 {
		modules[strconv.FormatUint(seed, 10)] = guestbuild.Assemble(t, generate(seed))
	}
	for _, c := range commands {
		if slices.Contains(strings.Split(*emulated, ","), c.name) {
			modules[c.name] = c.module(t)
		}
	}
	dir, want := t.TempDir(), map[string]string{}
	for name, module := range modules {
		path := filepath.Join(dir, name+".wasm")
		writeFile(t, path, module)
		want[path] = subjectNamed(t, name, module).wantOneTrace(t, marks, 0, Options{})
	}

	name := t.Name()
	for arch := range strings.SplitSeq(*arches, ",") {
		emulator := map[string]string{"arm64": "qemu-aarch64", "arm": "qemu-arm"}[arch]
		t.Run(arch, func(t *testing.T) {
			binary := filepath.Join(dir, arch+".test")
			build := exec.Command("go", "test", "-c", "-vet=off", "-o", binary)
			build.Env = append(os.Environ(), "GOARCH="+arch, "GOARM=7", "CGO_ENABLED=0")
			for _, cmd := range []*exec.Cmd{build, exec.Command(testenv.Tool(t, emulator), binary, "-test.run", name, "-traces", dir)} {
				if out, err := cmd.CombinedOutput(); err != nil {
					t.Fatalf("%s: %v\n%s", cmd, err, out)
				}
			}
			for path, want := range want {
				if got := string(readFile(t, path+"."+arch)); got != want {
					t.Errorf("%s gives\n%swant\n%s", filepath.Base(path), got, want)
				}
			}
		})
	}
}

func writeFile(t *testing.T, path string, content []byte) {
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
}
