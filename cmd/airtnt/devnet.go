//go:build !edge

package main

import (
	"cmp"
	"log/slog"
	"path/filepath"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

type devnetEvent struct {
	Network   string         `json:"network"`
	RPC       string         `json:"rpc"`
	Contract  common.Address `json:"contract"`
	Executors []peer.ID      `json:"executors"`
}

func (devnetEvent) name() string { return "ready" }

func (a *app) devnetCommand() *cobra.Command {
	var config devnet.Config
	cmd := &cobra.Command{
		Use:   "devnet",
		Short: "Run a private network for development",
		Long: `Run a dev chain with the contract, a faucet, a bootstrap peer and some executors,
on loopback. Other commands with the same home use it without --network. Its
ether is worthless, and its attestation is simulated.`,
		Example: "  airtnt devnet\n  airtnt devnet --dir ./net --executors 0 --block-time 2s",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if config.Home = a.home; config.Home == "" {
				if config.Home, err = node.DefaultHome(); err != nil {
					return usagef("give --home: %w", err)
				}
			}
			config.Dir, config.Log = cmp.Or(config.Dir, filepath.Join(config.Home, "devnet")), a.logger(slog.LevelWarn)
			d, err := devnet.Start(cmd.Context(), config)
			if err != nil {
				return err
			}
			ready := devnetEvent{Network: d.NetworkFile(), RPC: d.Chain().URL(), Contract: d.Chain().Domain().Contract, Executors: []peer.ID{}}
			for _, e := range d.Executors() {
				id, _ := e.Identity()
				ready.Executors = append(ready.Executors, id)
			}
			a.result(ready, "The devnet is ready, with %s. Attestation is %s.\nNetwork file  %s\nJSON-RPC      %s\nContract      %s",
				plural(uint64(config.Executors), "executor"), attest.Simulated.Label(), ready.Network, ready.RPC, ready.Contract)
			<-cmd.Context().Done()
			return d.Close()
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Dir, "dir", "", "`folder` that keeps the chain and the executors (default: devnet in the home)")
	flags.IntVar(&config.Executors, "executors", 3, "executors to start")
	flags.DurationVar(&config.BlockTime, "block-time", 0, "time between blocks (default: a block for each transaction)")
	return cmd
}
