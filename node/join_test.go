package node

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/test"

	"github.com/airtnt/airtnt/node/internal/netfile"
)

// writeNetwork writes the file of a network that nothing serves.
func writeNetwork(t *testing.T, path string, chainID int) string {
	const form = "rpc = 'http://127.0.0.1:1'\nchain_id = %d\ncontract = '0x00000000000000000000000000000000000000aa'\n"
	check(t, os.WriteFile(path, fmt.Appendf(nil, form, chainID), 0o600))
	return path
}

// wantChain requires that a node opened now is on that chain, or for 0, on none.
func wantChain(t *testing.T, config Config, want uint64) {
	t.Helper()
	n := must(Open(config))
	defer n.Close()
	network, err := n.loadNetwork(t.Context())
	if want == 0 && !errors.Is(err, ErrNoNetwork) || want != 0 && (err != nil || network.ChainID != want) {
		t.Errorf("got %+v, %v; want chain %d", network, err, want)
	}
}

func TestAHomeKeepsItsOwnCopyOfEachNetworkThatItJoins(t *testing.T) {
	config, file := Config{Home: t.TempDir()}, filepath.Join(t.TempDir(), "network.toml")
	n := must(Open(config))
	defer n.Close()
	must(n.Join(t.Context(), writeNetwork(t, file, 1)))
	if again := must(n.Join(t.Context(), file)); again.Former != "" || again.ChainID != 1 {
		t.Errorf("joining again gave %+v", again)
	}
	writeNetwork(t, file, 2)
	wantChain(t, config, 1)
	wantChain(t, Config{Home: config.Home, Network: file}, 2)

	if _, err := n.Join(t.Context(), writeNetwork(t, file, 0)); !errors.Is(err, ErrInput) {
		t.Errorf("a bad file gave %v", err)
	}
	wantChain(t, config, 1)

	former := must(n.Join(t.Context(), writeNetwork(t, file, 3))).Former
	wantChain(t, config, 3)
	left := must(n.Leave())
	wantChain(t, config, 0)
	wantChain(t, Config{Home: config.Home, Network: former}, 1)
	wantChain(t, Config{Home: config.Home, Network: left}, 3)
}

func TestADevnetComesBeforeTheJoinedNetworkOnlyWhileItRuns(t *testing.T) {
	config := Config{Home: t.TempDir()}
	n := must(Open(config))
	defer n.Close()
	release := must(netfile.HoldHome(config.Home))
	writeNetwork(t, filepath.Join(config.Home, netfile.DevnetName), 1337)
	if m := must(n.Join(t.Context(), writeNetwork(t, filepath.Join(t.TempDir(), "n.toml"), 1))); !m.Devnet {
		t.Error("the devnet was not mentioned")
	}
	wantChain(t, config, 1337)
	check(t, release()) // its file stays, as if it had been killed
	wantChain(t, config, 1)
}

func TestANodeTakesAsManyBootstrapPeersAsANetworkFileMayList(t *testing.T) {
	w := newWorld(t)
	w.seller(t)
	address, _, _ := strings.Cut(w.network.Bootstrap[0], "/p2p/")
	for len(w.network.Bootstrap) < 64 { // these have left
		w.network.Bootstrap = append(w.network.Bootstrap, address+"/p2p/"+test.RandPeerIDFatal(t).String())
	}
	n := w.node(t)
	eventually(t, "the offer is found", func() bool { return len(must(n.Offers(t.Context()))) == 1 })
}
