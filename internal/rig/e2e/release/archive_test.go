package release

import (
	"archive/zip"
	"debug/buildinfo"
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

type archive struct{ name, os, arch string }

var archives = []archive{
	{"airtnt", "linux", "amd64"},
	{"airtnt", "linux", "arm64"},
	{"airtnt", "linux", "arm"},
	{"airtnt", "darwin", "arm64"},
	{"airtnt", "windows", "amd64"},
	{"airtnt-edge", "linux", "arm64"},
	{"airtnt-edge", "linux", "arm"},
}

var emulators = map[string]string{"amd64": "qemu-x86_64", "arm64": "qemu-aarch64", "arm": "qemu-arm"}

func (a archive) folder() string {
	name := strings.Join([]string{a.name, version, a.os, a.arch}, "_")
	if a.arch == "arm" {
		name += "v7"
	}
	return name
}

func (a archive) file() string {
	if a.os == "windows" {
		return a.folder() + ".zip"
	}
	return a.folder() + ".tar.gz"
}

// unpack returns the path of the archive's command.
func (a archive) unpack(t *testing.T) string {
	t.Helper()
	path, dir := released(t, a.file()), t.TempDir()
	if a.os != "windows" {
		output(t, "tar", "-xzf", path, "-C", dir)
		return filepath.Join(dir, a.folder(), "airtnt")
	}
	files, err := zip.OpenReader(path)
	must(t, err)
	defer files.Close()
	must(t, os.CopyFS(dir, files))
	return filepath.Join(dir, a.folder(), "airtnt.exe")
}

func TestEachArchiveHoldsItsSystemsCommandAndCompletions(t *testing.T) {
	t.Parallel()
	for _, a := range archives {
		t.Run(a.folder(), func(t *testing.T) {
			binary := a.unpack(t)
			for _, name := range []string{"LICENSE", "completions/airtnt.bash", "completions/airtnt.zsh", "completions/airtnt.fish", "completions/airtnt.ps1"} {
				if info, err := os.Stat(filepath.Join(filepath.Dir(binary), name)); err != nil || info.Size() == 0 {
					t.Errorf("%s is empty or missing (%v)", name, err)
				}
			}
			build, err := buildinfo.ReadFile(binary)
			must(t, err)
			has := func(key, value string) bool {
				return slices.Contains(build.Settings, debug.BuildSetting{Key: key, Value: value})
			}
			if !has("GOOS", a.os) || !has("GOARCH", a.arch) || !has("CGO_ENABLED", "0") || has("-tags", "edge") != (a.name == "airtnt-edge") {
				t.Errorf("it was built with %v", build.Settings)
			}
			if a.os != "linux" {
				return
			}
			wantStaticAndStripped(t, binary)
			command := []string{binary, "version"}
			if runtime.GOOS != a.os || runtime.GOARCH != a.arch {
				command = slices.Insert(command, 0, emulators[a.arch])
			}
			if got := output(t, command...); !strings.HasPrefix(got, "airtnt v"+version+",") {
				t.Errorf("its version is %q", got)
			}
		})
	}
}

func wantStaticAndStripped(t *testing.T, binary string) {
	file, err := elf.Open(binary)
	must(t, err)
	defer file.Close()
	for _, section := range []string{".interp", ".symtab", ".debug_info"} {
		if file.Section(section) != nil {
			t.Errorf("it has the section %s", section)
		}
	}
}
