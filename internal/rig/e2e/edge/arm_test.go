package edge

import (
	"bytes"
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const maxSize = 42_000_000 // bytes, stripped

func TestARMv7BuildIsSmallAndPaysForJobs(t *testing.T) {
	testARM(t, "qemu-arm", "arm")
}

func TestARM64BuildIsSmallAndPaysForJobs(t *testing.T) {
	testARM(t, "qemu-aarch64", "arm64")
}

func testARM(t *testing.T, emulator, arch string) {
	qemu := testenv.Tool(t, emulator)
	binary := e2e.BuildStatic(t, arch, "-tags=edge")
	wantSmallAndStatic(t, binary)

	u := &e2e.User{T: t, Command: []string{qemu, binary}, Home: t.TempDir(), Network: e2e.Devnet(t, "--executors", "1").Network}
	dir := t.TempDir()
	emulated, native := filepath.Join(dir, "emulated.rle"), filepath.Join(dir, "native.rle")
	wantLife(t, u.Run(life(t, "--round", "100", "--keep-open", "-o", emulated)...), true)
	e2e.NewUser(t, "").Run(life(t, "--local", "-o", native)...)
	got, err := os.ReadFile(emulated)
	check(t, err)
	want, err := os.ReadFile(native)
	check(t, err)
	if !bytes.Equal(got, want) {
		t.Error("the result differs from a local run's on this machine")
	}
	wantLife(t, u.Run(life(t)...), true) // from the channel in its store, which it then closes
	wantLife(t, u.Run(life(t, "--local")...), false)
}

func wantSmallAndStatic(t *testing.T, binary string) {
	info, err := os.Stat(binary)
	check(t, err)
	if t.Logf("%d bytes", info.Size()); info.Size() > maxSize {
		t.Errorf("that is over the limit of %d", maxSize)
	}
	file, err := elf.Open(binary)
	check(t, err)
	defer file.Close()
	if slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Error("it needs a dynamic loader")
	}
}
