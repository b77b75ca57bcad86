package p2p_test

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"math/big"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/airtnt/airtnt/discovery"
	"github.com/airtnt/airtnt/node/internal/p2p"
	"github.com/airtnt/airtnt/protocol"
)

const echoProtocol = "/test/echo"

var loopback = []string{"/ip4/127.0.0.1/tcp/0"}

func sampleOffer() protocol.Offer {
	return protocol.Offer{
		Programs: []string{"life", "ocr", "wasm"}, Rate: big.NewInt(1e9), Price: big.NewInt(1e15), Slots: 2, FreeSlots: 2,
		MaxWindow: 32, MaxState: 256 << 20, RoundTimeout: time.Minute, Attestation: "simulated",
	}
}

func newHost(t testing.TB, cfg p2p.Config) host.Host {
	t.Helper()
	h, err := p2p.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { h.Close() })
	return h
}

func join(t testing.TB, hostConfig p2p.Config, cfg discovery.Config) (host.Host, *discovery.Service) {
	t.Helper()
	h := newHost(t, hostConfig)
	s, err := discovery.Start(h, cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return h, s
}

func echo(s network.Stream) {
	_, _ = io.Copy(s, s)
	s.Close()
}

// bounce sends size random bytes through an echo stream and checks what returns.
func bounce(s network.Stream, size int) error {
	sent, got := make([]byte, size), make([]byte, size)
	_, _ = rand.Read(sent)
	go func() { _, _ = s.Write(sent) }()
	if _, err := io.ReadFull(s, got); err != nil {
		return err
	}
	if !bytes.Equal(sent, got) {
		return errors.New("the echo differs")
	}
	return nil
}

func TestPortInUseIsRefused(t *testing.T) {
	for _, addr := range []string{"/ip4/127.0.0.1/tcp/0", "/ip4/127.0.0.1/udp/0/quic-v1"} {
		taken := newHost(t, p2p.Config{Listen: []string{addr}}).Addrs()[0].String()
		_, err := p2p.New(p2p.Config{Listen: []string{loopback[0], taken}})
		if !errors.Is(err, syscall.EADDRINUSE) || !strings.Contains(err.Error(), taken) {
			t.Errorf("listening twice on %s: %v", taken, err)
		}
	}
}

func TestBadConfigNamesTheCause(t *testing.T) {
	for want, cfg := range map[string]p2p.Config{
		"listen address":   {Listen: []string{"localhost:4001"}},
		"announce address": {Announce: []string{""}},
		"must end in":      {Listen: []string{"/ip4/127.0.0.1/udp/0"}},
		"only on TCP":      {Listen: []string{"/ip4/127.0.0.1/udp/0/quic-v1"}, Latency: time.Millisecond},
		"link latency":     {Latency: -1},
	} {
		if _, err := p2p.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnnouncedAddressesReplaceTheHostsOwn(t *testing.T) {
	h := newHost(t, p2p.Config{Listen: loopback, Announce: []string{"/ip4/127.0.0.2/tcp/4001"}})
	if got := h.Addrs(); len(got) != 1 || got[0].String() != "/ip4/127.0.0.2/tcp/4001" {
		t.Errorf("announced %v", got)
	}
}

func TestHostWithoutListenAddressesOnlyDials(t *testing.T) {
	server := newHost(t, p2p.Config{Listen: loopback})
	h := newHost(t, p2p.Config{Relays: []peer.AddrInfo{*host.InfoFromHost(server)}})
	if len(h.Addrs()) > 0 || p2p.Reachability(h) != "dial-only" || p2p.Reachability(server) != "loopback" {
		t.Errorf("addresses %v, reachability %s and %s", h.Addrs(), p2p.Reachability(h), p2p.Reachability(server))
	}
}

func TestLatencyIsAddedWhicheverSideDials(t *testing.T) {
	const latency = 30 * time.Millisecond
	for _, onServer := range []time.Duration{0, latency} {
		server := newHost(t, p2p.Config{Listen: loopback, Latency: onServer})
		server.SetStreamHandler(echoProtocol, echo)
		client := newHost(t, p2p.Config{Latency: latency - onServer})
		client.Peerstore().AddAddrs(server.ID(), server.Addrs(), time.Hour)
		s, err := discovery.Open(t.Context(), client, server.ID(), echoProtocol)
		if err != nil {
			t.Fatal(err)
		}
		for _, size := range []int{1 << 20, 1} {
			start := time.Now()
			if err := bounce(s, size); err != nil || time.Since(start) < latency {
				t.Errorf("%d bytes took %v: %v", size, time.Since(start), err)
			}
		}
	}
}

func TestDeadNeighbourIsKnownByRefusalNotByTimeout(t *testing.T) {
	dead := newHost(t, p2p.Config{Listen: []string{loopback[0], "/ip4/127.0.0.1/udp/0/quic-v1"}})
	info := *host.InfoFromHost(dead)
	dead.Close()
	err := newHost(t, p2p.Config{}).Connect(t.Context(), info)
	if !errors.Is(err, syscall.ECONNREFUSED) || strings.Contains(err.Error(), "quic") {
		t.Error(err)
	}
}
