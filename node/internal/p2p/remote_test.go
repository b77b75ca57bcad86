package p2p_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	manet "github.com/multiformats/go-multiaddr/net"
	"go.uber.org/goleak"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/internal/rig/netns"
	"github.com/airtnt/airtnt/node/internal/p2p"
)

// The test binary doubles as a node, to be run in a network namespace.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != "play" {
		goleak.VerifyTestMain(m)
	}
	var r role
	if err := json.Unmarshal([]byte(os.Args[2]), &r); err != nil {
		panic(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	out, err := r.play(ctx)
	if err != nil {
		out.Err = err.Error()
	}
	_ = json.NewEncoder(os.Stdout).Encode(out)
	_, _ = io.Copy(io.Discard, os.Stdin) // stay up for as long as the test does
}

// A role with Listen serves, and one without is a requester.
type role struct {
	Host         p2p.Config
	Seed         byte // of a lasting key, unless 0
	MDNS         bool
	WaitForOffer bool // with a relay address
	Sell         bool
	WaitFor      string // a reachability
	EchoBytes    int    // to bounce off each executor found
}

type report struct {
	Peer         *peer.AddrInfo
	Reachability string
	Found        []peer.ID
	Relayed      bool // the echo went through a relay
	Problem, Err string

	kill func()
}

func (r role) play(ctx context.Context) (out report, err error) {
	if r.Seed != 0 {
		r.Host.Key, _, _ = crypto.GenerateEd25519Key(bytes.NewReader(bytes.Repeat([]byte{r.Seed}, 32)))
	}
	h, err := p2p.New(r.Host)
	if err != nil {
		return out, err
	}
	requester := len(r.Host.Listen) == 0
	h.SetStreamHandler(echoProtocol, echo)
	s, err := discovery.Start(h, discovery.Config{Bootstrap: r.Host.Relays, MDNS: r.MDNS, Client: requester})
	if err == nil && r.Sell {
		err = s.Advertise(ctx, sampleOffer)
	}
	if err != nil {
		return out, err
	}
	for r.WaitFor != "" && p2p.Reachability(h) != r.WaitFor && ctx.Err() == nil {
		time.Sleep(10 * time.Millisecond)
	}
	for r.WaitForOffer && !strings.Contains(fmt.Sprint(s.Seen()), "p2p-circuit") && ctx.Err() == nil {
		time.Sleep(10 * time.Millisecond)
	}
	if requester || r.EchoBytes > 0 {
		for f := range s.Find(ctx) {
			if f.Err != nil {
				return out, f.Err
			}
			out.Found = append(out.Found, f.Offer.Peer)
			stream, err := discovery.Open(ctx, h, f.Offer.Peer, echoProtocol)
			if err != nil {
				return out, err
			}
			if err := bounce(stream, r.EchoBytes); err != nil {
				return out, err
			}
			out.Relayed = stream.Conn().Stat().Limited
		}
	}
	out.Peer, out.Reachability, out.Problem = host.InfoFromHost(h), p2p.Reachability(h), fmt.Sprint(s.Problem())
	out.Peer.Addrs = slices.DeleteFunc(out.Peer.Addrs, manet.IsIPLoopback)
	return out, ctx.Err()
}

// launch starts a node, and returns a function that waits for its report. The
// node must print nothing else.
func launch(t *testing.T, on *netns.Host, r role) func() (report, error) {
	t.Helper()
	text, err := json.Marshal(r)
	cmd := on.Command(os.Args[0], "play", string(text))
	_, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	cmd.Stderr = failOnWrite{t}
	if err := errors.Join(err, inErr, outErr, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	return func() (out report, err error) {
		out.kill = func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
		if err = json.NewDecoder(stdout).Decode(&out); out.Err != "" {
			err = errors.New(out.Err)
		}
		return out, err
	}
}

func play(t *testing.T, on *netns.Host, r role) report {
	t.Helper()
	out, err := launch(t, on, r)()
	if err != nil {
		t.Fatal(err)
	}
	return out
}

type failOnWrite struct{ t *testing.T }

func (w failOnWrite) Write(p []byte) (int, error) {
	w.t.Errorf("a node printed: %s", p)
	return len(p), nil
}
