// Package layout holds the test of which packages may import which.
package layout

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/airtnt/airtnt/internal/rig/testenv"
)

const module = "github.com/airtnt/airtnt/"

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

func TestImportsRunOneWay(t *testing.T) {
	list := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	list.Dir = testenv.Source(t)
	out, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		name := strings.TrimPrefix(paths[0], module)
		area, _, _ := strings.Cut(name, "/")
		seen[area] = true
		for _, dep := range paths[1:] {
			if slices.ContainsFunc(forbidden[area], func(banned string) bool { return strings.HasPrefix(dep+"/", banned+"/") }) {
				t.Errorf("%s links %s", name, dep)
			}
		}
		// go-ethereum's node doubles the build, and only the dev chain needs it.
		if slices.Contains([]string{"node", "market", "chain"}, name) && slices.Contains(paths, "github.com/ethereum/go-ethereum/node") {
			t.Errorf("%s links go-ethereum's node", name)
		}
	}
	for area := range forbidden {
		if !seen[area] {
			t.Errorf("there is no area %s", area)
		}
	}
}
