package devnet

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/airtnt/airtnt/node/internal/netfile"
)

func TestASecondDevnetLeavesTheHomeWithTheFirst(t *testing.T) {
	home := t.TempDir()
	start := func() *Devnet {
		d, err := Start(t.Context(), Config{Dir: t.TempDir(), Home: home})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = d.Close() })
		return d
	}
	wantDefault := func(d *Devnet) {
		t.Helper()
		got, err := os.ReadFile(netfile.Default(home))
		if want, _ := os.ReadFile(d.NetworkFile()); err != nil || string(got) != string(want) || !d.IsDefault() {
			t.Errorf("the home has %s, %v; want %s", got, err, want)
		}
	}
	first, second := start(), start()
	wantDefault(first)
	if err := second.Close(); err != nil || second.IsDefault() {
		t.Errorf("the second is the default, or did not close: %v", err)
	}
	wantDefault(first)
	if err := first.Close(); err != nil {
		t.Error(err)
	}
	if _, err := os.Stat(filepath.Join(home, netfile.DevnetName)); err == nil || netfile.DevnetRuns(home) {
		t.Error("a devnet that has stopped still holds the home")
	}
	wantDefault(start())
}
