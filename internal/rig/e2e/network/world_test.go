package network

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/airtnt/airtnt/internal/rig/e2e"
	"github.com/airtnt/airtnt/internal/rig/netns"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "4") // they mostly wait; the command line still overrides this
	e2e.Main(m)
}

// A world is a network that has a chain and a faucet, and no peers yet.
type world struct {
	*netns.Network
	t    *testing.T
	file networkFile
}

type networkFile struct {
	RPC       string   `toml:"rpc"`
	ChainID   uint64   `toml:"chain_id"`
	Contract  string   `toml:"contract"`
	BlockTime string   `toml:"block_time"`
	Faucet    string   `toml:"faucet"`
	Bootstrap []string `toml:"bootstrap"`
	MDNS      bool     `toml:"mdns"`
	Trust     struct {
		Simulated bool `toml:"allow_simulated"`
	} `toml:"trust"`
}

// newWorld starts a devnet on loopback, and gives its chain and faucet a host
// on the network that layout makes.
func newWorld(t *testing.T, layout func(*netns.Lab) *netns.Network) *world {
	t.Parallel()
	w := &world{Network: layout(netns.New(t)), t: t}
	check(t, toml.Unmarshal(read(t, e2e.Devnet(t, "--executors", "0").Network), &w.file))
	server := w.Host()
	w.file.RPC, w.file.Faucet, w.file.Bootstrap = forward(t, server, w.file.RPC), forward(t, server, w.file.Faucet), nil
	return w
}

// forward serves a URL of this machine's loopback on a host, and returns its URL there.
func forward(t *testing.T, on *netns.Host, address string) string {
	target, err := url.Parse(address)
	check(t, err)
	listener := on.Listen()
	server := &http.Server{Handler: &httputil.ReverseProxy{
		Rewrite:  func(r *httputil.ProxyRequest) { r.SetURL(&url.URL{Scheme: "http", Host: target.Host}) },
		ErrorLog: log.New(io.Discard, "", 0), // a caller that is cut off is no fault
	}}
	go func() { _ = server.Serve(listener) }() // ends with Close
	t.Cleanup(func() { _ = server.Close() })
	return "http://" + listener.Addr().String() + target.Path
}

// user returns someone new on a host, with the network file as it is now.
func (w *world) user(on *netns.Host) *e2e.User {
	data, err := toml.Marshal(w.file)
	check(w.t, err)
	u := e2e.NewUser(w.t, write(w.t, "network.toml", data))
	u.Command = on.Command(u.Command[0]).Args
	return u
}

// serve starts an executor, and returns its peer id.
func (w *world) serve(on *netns.Host, args ...string) string {
	_, ready := w.user(on).Serve(append([]string{"--slots", "2"}, args...)...)
	return ready.Peer
}

// serveAsBootstrap starts an executor that later users will have as a bootstrap peer.
func (w *world) serveAsBootstrap(on *netns.Host, args ...string) string {
	tcp, quic := fmt.Sprintf("/ip4/%s/tcp/4001", on.IP), fmt.Sprintf("/ip4/%s/udp/4001/quic-v1", on.IP)
	peer := w.serve(on, append([]string{"--listen", tcp, "--listen", quic}, args...)...)
	w.file.Bootstrap = append(w.file.Bootstrap, tcp+"/p2p/"+peer, quic+"/p2p/"+peer)
	return peer
}

// roundTrips returns the executors that a user finds, and how far off each is.
func roundTrips(u *e2e.User, args ...string) map[string]time.Duration {
	var list struct {
		Offers []struct {
			Peer string
			RTT  float64 `json:"rtt_seconds"`
		}
	}
	check(u.T, json.Unmarshal(u.Run(append([]string{"offers"}, args...)...).Line, &list))
	found := map[string]time.Duration{}
	for _, offer := range list.Offers {
		found[offer.Peer] = time.Duration(offer.RTT * float64(time.Second))
	}
	return found
}

// startLife starts the R-pentomino, which settles at generation 1,103.
func startLife(u *e2e.User, args ...string) *e2e.Process {
	pattern := write(u.T, "r.rle", []byte("x = 3, y = 3\nb2o$2o$bo!\n"))
	return u.Start(append([]string{"run", "life", pattern, "--cycles", "1103"}, args...)...)
}

// finishLife requires the right result, from exactly these executors in turn.
func finishLife(t *testing.T, job *e2e.Process, executors ...string) e2e.Event {
	t.Helper()
	done := job.Succeed()
	if done.Result.Generation != 1103 || done.Result.Population != 116 {
		t.Errorf("want 116 cells at generation 1103: %s", done.Line)
	}
	if got, want := strings.Join(done.Executors, " "), strings.Join(executors, " "); got != want {
		t.Errorf("ran on %s, want %s", got, want)
	}
	return done
}

// wantFailure requires that a command fails, and says why.
func wantFailure(t *testing.T, p *e2e.Process, why string) {
	t.Helper()
	if status := p.Status(); status != 1 || !strings.Contains(p.Stderr(), why) {
		t.Errorf("status %d, want 1 and a message with %q", status, why)
	}
}

func write(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

func read(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
