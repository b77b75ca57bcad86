//go:build !edge

package main

import (
	"log/slog"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/node"
)

func init() { hosting = append(hosting, (*app).bootstrapCommand) }

type bootstrapEvent struct {
	Peer  peer.ID  `json:"peer"`
	Addrs []string `json:"addrs"`
}

func (bootstrapEvent) name() string { return "ready" }

func (a *app) bootstrapCommand() *cobra.Command {
	var config node.BootstrapConfig
	cmd := &cobra.Command{
		Use:   "bootstrap",
		Short: "Be a bootstrap peer and relay",
		Long: `Help the nodes of a network find each other, and relay for executors behind home
routers. It needs no ether and no enclave. Its identity lasts as long as its home.

Start it on a fixed port, then add an address that it prints to "bootstrap" in
the network file.`,
		Example: `  airtnt bootstrap --network network.toml --listen /ip4/0.0.0.0/tcp/4001 --public
  airtnt bootstrap --listen /ip4/0.0.0.0/tcp/4001 --announce /dns4/example.org/tcp/4001 --public`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			b, err := node.StartBootstrap(cmd.Context(), a.nodeConfig(slog.LevelInfo), config)
			if err != nil {
				return err
			}
			if len(config.Listen) == 0 && len(config.Announce) == 0 {
				a.note("The port will differ at the next start. Fix it with --listen before you list this peer.")
			}
			a.result(bootstrapEvent{Peer: b.Peer(), Addrs: b.Addrs()},
				"The bootstrap peer is ready, at\n  %s", strings.Join(b.Addrs(), "\n  "))
			<-cmd.Context().Done()
			return b.Close()
		},
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&config.Listen, "listen", nil, "`multiaddr` to listen on; may be repeated (default: a free port)")
	flags.StringArrayVar(&config.Announce, "announce", nil, "`multiaddr` to tell peers instead; may be repeated")
	flags.BoolVar(&config.Public, "public", false, "anyone can dial this node: do not wait for peers to confirm it")
	flags.BoolVar(&config.Relay, "relay", true, "while public, relay for executors behind home routers")
	return cmd
}
