package node

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/airtnt/airtnt/enclave/program"
)

func TestItemsFoundInTheHomeAreLeftOut(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	home := filepath.Join(dir, "home")
	check(t, os.MkdirAll(filepath.Join(home, "mine"), 0o700))
	for _, name := range []string{"a", "home/wallet.json", "home/mine/b"} {
		check(t, os.WriteFile(filepath.Join(dir, name), nil, 0o600))
	}
	job := toolJob(t, program.WASI)
	for given, want := range map[string]string{dir: "a", filepath.Join(home, "mine"): "b"} {
		job.Files = []string{given}
		p := must(job.plan(home))
		if len(p.items) != 1 || p.Cycles != 1 || p.items[0].Name != want || (len(p.notices) > 0) != (given == dir) {
			t.Errorf("%s gave %v, and %q", given, p.items, p.notices)
		}
	}
	job.Files = []string{home}
	_, err := job.plan(home)
	wantText(t, err.Error(), "holds your wallet")
}
