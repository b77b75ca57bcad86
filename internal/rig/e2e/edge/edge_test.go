package edge

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/guestbuild"
	"github.com/airtnt/airtnt/internal/rig/testenv"
)

func TestMain(m *testing.M) { e2e.Main(m) }

// device returns a new user of the edge build for this machine. It keeps the
// machine's cgo setting, so that it shares the full build's compiled packages.
func device(t *testing.T, network string) *e2e.User {
	return &e2e.User{T: t, Command: []string{e2e.Build(t, nil, "-tags=edge")}, Home: t.TempDir(), Network: network}
}

// life returns the arguments of a small job: the R-pentomino, until it settles.
func life(t *testing.T, args ...string) []string {
	path := filepath.Join(t.TempDir(), "r.rle")
	check(t, os.WriteFile(path, []byte("x = 3, y = 3\nb2o$2o$bo!\n"), 0o600))
	return append([]string{"run", "life", path, "--cycles", "1103"}, args...)
}

func wantLife(t *testing.T, done e2e.Event, paid bool) {
	t.Helper()
	if done.Result.Generation != 1103 || done.Result.Population != 116 || done.Paid.IsZero() == paid {
		t.Errorf("want 116 cells at generation 1103, paid for: %v; got %s", paid, done.Line)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEdgeBuildLinksNoDevChainAndNoGossip(t *testing.T) {
	imports := func(tags string) []string {
		cmd := exec.Command("go", "list", "-deps", "-tags="+tags, "./cmd/airtnt")
		cmd.Dir = testenv.Root()
		out, err := cmd.Output()
		check(t, err)
		return strings.Fields(string(out))
	}
	full, edge := imports(""), imports("edge")
	for _, path := range []string{
		"github.com/airtnt/airtnt/chain/devchain",
		"github.com/airtnt/airtnt/node/devnet",
		"github.com/ethereum/go-ethereum/core/vm",
		"github.com/ethereum/go-ethereum/eth",
		"github.com/libp2p/go-libp2p-pubsub",
	} {
		if !slices.Contains(full, path) {
			t.Errorf("even the full build lacks %s: has it moved?", path)
		}
		if slices.Contains(edge, path) {
			t.Errorf("the edge build links %s", path)
		}
	}
}

func TestEdgeBuildRunsAJobLocallyWithNoNetwork(t *testing.T) {
	wantLife(t, device(t, "").Run(life(t, "--local")...), false)
}

func TestEdgeBuildBuysACommandWithItsFiles(t *testing.T) {
	out := t.TempDir()
	done := device(t, e2e.Devnet(t).Network).Run("run", guestbuild.Build(t, "node/testdata/tool"), "--out-dir", out+"::/out", "--", "write:/out/f=x")
	if got, err := os.ReadFile(filepath.Join(out, "f")); err != nil || string(got) != "x" || done.Paid.IsZero() {
		t.Errorf("got %q, %v and %s", got, err, done.Line)
	}
}
