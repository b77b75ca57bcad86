// Package layout holds the test of which packages may import which.
package layout

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const (
	module = "github.com/airtnt/airtnt/"
	rigs   = module + "internal/rig"
)

// forbidden lists, for each area, what it must not link, even indirectly.
var forbidden = map[string][]string{
	"node":      {module + "cmd"},
	"market":    {module + "node"},
	"discovery": {module + "node", module + "market"},
	"protocol":  {module + "node", module + "market", module + "discovery", module + "enclave", module + "chain"},
	"chain":     {module + "node", module + "market", module + "discovery", module + "enclave", module + "protocol"},
	// All that an enclave links must be trusted.
	"enclave": {
		module + "node", module + "market", module + "discovery", module + "protocol", module + "chain",
		"github.com/libp2p", "github.com/ethereum",
	},
}

// A listing is a package without its tests, as go list gives it.
type listing struct {
	ImportPath, Dir        string
	GoFiles, Imports, Deps []string
}

var goList = sync.OnceValues(func() ([]byte, error) {
	cmd := exec.Command("go", "list", "-e", "-json=ImportPath,Dir,GoFiles,Imports,Deps", "./...")
	cmd.Dir, cmd.Stderr = testenv.Root(), os.Stderr
	return cmd.Output()
})

// list returns the packages at and below a folder, which need not exist.
func list(t *testing.T, folder string) (packages []listing) {
	t.Helper()
	testenv.Source(t)
	out, err := goList()
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listing
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		if under(p.ImportPath, module+folder) {
			packages = append(packages, p)
		}
	}
	return packages
}

// under reports whether path is one of roots, or below one.
func under(path string, roots ...string) bool {
	return slices.ContainsFunc(roots, func(root string) bool { return strings.HasPrefix(path+"/", strings.TrimSuffix(root, "/")+"/") })
}

func (p listing) mustNotLink(t *testing.T, banned ...string) {
	t.Helper()
	for _, dep := range p.Deps {
		if under(dep, banned...) {
			t.Errorf("%s links %s", p.ImportPath, dep)
		}
	}
}

func TestImportsRunOneWay(t *testing.T) {
	for area, banned := range forbidden {
		packages := list(t, area)
		if len(packages) == 0 {
			t.Errorf("there is no area %s", area)
		}
		for _, p := range packages {
			p.mustNotLink(t, banned...)
		}
	}
}

// go-ethereum's node doubles the build.
func TestOnlyTheDevChainNeedsGethsNode(t *testing.T) {
	for _, p := range list(t, "") {
		if slices.Contains([]string{"node", "market", "chain"}, strings.TrimPrefix(p.ImportPath, module)) {
			p.mustNotLink(t, "github.com/ethereum/go-ethereum/node")
		}
	}
}

func TestTheGroundFloorImportsNothingOfTheProject(t *testing.T) {
	for _, p := range list(t, "internal") {
		if !under(p.ImportPath, rigs) {
			p.mustNotLink(t, module)
		}
	}
}

func TestOnlyTestsUseTheRigs(t *testing.T) {
	for _, p := range list(t, "") {
		if !under(p.ImportPath, rigs) && !strings.HasSuffix(p.ImportPath, "test") {
			p.mustNotLink(t, rigs)
		}
	}
}

func TestTheMarketsTwoSidesAreApart(t *testing.T) {
	const requester, executor = "market/internal/requester", "market/internal/executor"
	for side, other := range map[string]string{requester: executor, executor: requester} {
		for _, p := range list(t, side) {
			p.mustNotLink(t, module+other)
		}
	}
}
