package node

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"github.com/pbnjay/memory"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/enclave/attest/collateral"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/market"
	"github.com/airtnt/airtnt/node/internal/netfile"
	"github.com/airtnt/airtnt/protocol"
)

// serveLock is held by the executor that runs from a home.
const serveLock = "serve"

// ServeConfig says how to be an executor. Start from [DefaultServeConfig].
type ServeConfig struct {
	// Policy is what to sell. With no EnclaveCommand, attestation is simulated,
	// and the program must call [EnclaveMain]. With no MaxMemory, enclaves may
	// have half of the machine's.
	Policy market.Policy
	// Hours are when to offer. At their end the executor winds down as in [Server.Pause].
	Hours Hours
	// Collateral is a folder or JSON file of Intel's collateral, or the URL of a PCS service.
	Collateral string

	// Listen holds multiaddrs. The default is a free port: on loopback if the
	// whole network is, and otherwise on every interface.
	Listen []string
	// Announce replaces the addresses that peers are told.
	Announce []string
	// Public says that anyone can dial those addresses, so that the node need
	// not wait for peers to confirm it.
	Public bool
	// Relay serves peers behind home routers while this node is public.
	Relay bool
	// PortMap asks the router for a port, by UPnP or NAT-PMP.
	PortMap bool

	// HTTP is where to serve the dashboard, /metrics and /healthz, if anywhere:
	// a port, which is on loopback, or a host and port.
	HTTP string
	// HTTPHosts are the names by which it may be asked for, beside localhost,
	// IP addresses and the host in HTTP.
	HTTPHosts []string

	Payout Payout
}

// Payout says where an executor sends its earnings. It never sends more, over
// all its runs, than its home has claimed on the network.
type Payout struct {
	To      common.Address // zero keeps them in the wallet
	Least   chain.Wei      // that is worth a transfer
	Reserve chain.Wei      // stays in the wallet for gas; more does if gas is dear
}

// DefaultServeConfig returns settings that suit a volunteer's machine.
func DefaultServeConfig() ServeConfig {
	return ServeConfig{Relay: true, Policy: market.Policy{
		Rate: chain.NewWei(1000), Price: chain.NewWei(1e13), ClaimAbove: chain.NewWei(1e16), UnconfirmedCloses: 5,
		Slots: min(max(1, runtime.NumCPU()), 8), MaxWindow: 128, MaxState: program.MaxCommandState,
		RoundTimeout: time.Minute, PayTimeout: 30 * time.Second, Grace: 10 * time.Minute,
		Nice: 10, KeepReady: true,
	}, Payout: Payout{Least: chain.NewWei(1e16), Reserve: chain.NewWei(5e15)}}
}

func (n *Node) completePolicy(config ServeConfig, network *netfile.File) (market.Policy, error) {
	policy := config.Policy
	policy.FundTimeout = cmp.Or(policy.FundTimeout, 30*time.Second+3*network.ConfirmTime())
	policy.MaxMemory = cmp.Or(policy.MaxMemory, max(memory.TotalMemory()/2, uint64(policy.Slots)*market.MinJobMemory))
	if network.Confirmations == 1 { // what is mined is deep
		policy.Unconfirmed, policy.UnconfirmedCloses = chain.Wei{}, 0
	}
	if err := policy.Check(); err != nil {
		return policy, inputError{err}
	}
	if policy.Evidence == nil {
		source := collateral.New(config.Collateral, filepath.Join(n.config.Home, "collateral"))
		source.Log, policy.Evidence = n.config.Log, source.Evidence
	}
	// Enclaves run strangers' programs, and an endpoint's URL may hold a key.
	policy.EnclaveEnv = append([]string{"AIRTNT_PASSPHRASE=", "AIRTNT_RPC="}, policy.EnclaveEnv...)
	if len(policy.EnclaveCommand) > 0 {
		return policy, nil
	}
	if !network.Trust.Accepts(attest.Simulated) {
		return policy, badInput("this network does not trust simulated attestation, and no command for a real enclave is given")
	}
	self, err := os.Executable()
	policy.EnclaveCommand = []string{self, "simulated-enclave"} // the argument is for people who list processes
	policy.EnclaveEnv = append(policy.EnclaveEnv, enclaveVariable+"=1")
	return policy, err
}

func (n *Node) defaultListen(network *netfile.File) []string {
	peers, _ := network.Peers() // checked when the file was read
	local := !n.config.MDNS && !network.MDNS
	for _, p := range peers {
		for _, addr := range p.Addrs {
			local = local && manet.IsIPLoopback(addr)
		}
	}
	if len(peers) == 0 {
		local = local && netfile.OnLoopback(network.RPC)
	}
	if local {
		return []string{"/ip4/127.0.0.1/tcp/0"}
	}
	return []string{"/ip4/0.0.0.0/tcp/0", "/ip4/0.0.0.0/udp/0/quic-v1", "/ip6/::/tcp/0", "/ip6/::/udp/0/quic-v1"}
}

// checkOffer refuses at the start what would leave an executor running with no offer out.
func checkOffer(config ServeConfig, key crypto.PrivKey) error {
	for _, addr := range slices.Concat(config.Listen, config.Announce) {
		if _, err := multiaddr.NewMultiaddr(strings.TrimSpace(addr)); err != nil {
			return badInput("address %q is not a multiaddr such as /ip4/0.0.0.0/tcp/4001: %w", addr, err)
		}
	}
	id, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return err
	}
	p := config.Policy
	if _, err := (protocol.Offer{Peer: id, Name: p.Name, Rate: p.Rate.Big(), Price: p.Price.Big()}).Sign(key); err != nil {
		return inputError{err}
	}
	return nil
}

func (n *Node) checkPayout(p Payout, network *netfile.File) error {
	switch p.To {
	case n.Address():
		return badInput("the payout address is this wallet's own")
	case network.Contract:
		return badInput("the payout address is that of the channel contract")
	}
	return nil
}
