//go:build !edge

package main

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/airtnt/airtnt/node"
)

type servingEvent struct {
	Peer    peer.ID        `json:"peer"`
	Address common.Address `json:"address"`
	Addrs   []string       `json:"addrs"`
	HTTP    string         `json:"http,omitempty"`
}

type stoppedEvent struct{}

func (servingEvent) name() string { return "ready" }
func (stoppedEvent) name() string { return "stopped" }

func (a *app) serveCommand() *cobra.Command {
	var (
		config   = node.DefaultServeConfig()
		settings string
	)
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Be an executor",
		Long: `Rent out this machine. Ctrl-C or SIGTERM withdraws the offer, finishes the rounds
under way, lets requesters move on, and claims what is owed.

Without --enclave-command attestation is simulated, which gives no protection,
and only networks that allow it will do.

Flags can live in serve.toml in the home, or in the file named by --config, as
lines like round_timeout = "2m". The command line wins over the file.`,
		Example: `  airtnt serve --network https://example.org/network.toml
  airtnt serve --rate 5gwei --price 0 --slots 2
  airtnt serve --http 8080 --payout 0x00000000000000000000000000000000000000aa`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.loadSettings(cmd.Flags(), settings); err != nil {
				return err
			}
			n, err := node.Open(a.nodeConfig(slog.LevelInfo))
			if err != nil {
				return err
			}
			return cmp.Or(a.serve(cmd.Context(), n, config), n.Close())
		},
	}
	cmd.Flags().StringVar(&settings, "config", "", "TOML `file` of settings (default: serve.toml in the home, if it exists)")
	serveFlags(cmd.Flags(), &config)
	return cmd
}

func serveFlags(flags *pflag.FlagSet, config *node.ServeConfig) {
	p := &config.Policy
	flags.Var((*amountFlag)(&p.Rate), "rate", "the least to take for a cycle")
	flags.Var((*amountFlag)(&p.Price), "price", "the least to take for an hour of enclave time; 0 also waives the fee for each channel")
	flags.IntVar(&p.Slots, "slots", p.Slots, "sessions to serve at once")
	flags.Lookup("slots").DefValue = "one for each core, up to 8"
	flags.IntVar(&p.Nice, "nice", p.Nice, "the enclaves' priority, from 0 (as other programs) to 19 (lowest)")
	flags.Var((*sizeFlag)(&p.MaxMemory), "max-memory", "memory for all enclaves together, such as 2GiB; each slot has an equal share")
	flags.Lookup("max-memory").DefValue = "half the machine's"
	flags.Var((*hoursFlag)(&config.Hours), "hours", "offer only then, by local time, such as 22:00-07:00 (default: all day)")
	flags.Uint32Var(&p.MaxWindow, "max-window", p.MaxWindow, "the most unpaid rounds to risk on a channel")
	flags.Var((*countFlag)(&p.MaxRound), "max-round", "the most cycles in a round (default: no limit)")
	flags.Var((*countFlag)(&p.MaxCycles), "max-cycles", "the most cycles in a session (default: no limit)")
	flags.Var((*countFlag)(&p.MaxState), "max-state", "the largest state to take, in bytes")
	flags.DurationVar(&p.RoundTimeout, "round-timeout", p.RoundTimeout, "end a round that takes longer")
	flags.DurationVar(&p.Grace, "grace", p.Grace, "how long to keep the channel of a broken session for its requester")
	flags.Var((*amountFlag)(&p.ClaimAbove), "claim-above", "claim as soon as a channel owes more")
	flags.Var(unconfirmedFlag{p}, "unconfirmed", "the most to be owed, in all, on channels that are not yet deep; 0 waits for depth (default: four fees)")
	flags.StringVar(&p.Name, "name", "", "name to show in offers")
	flags.Var((*commandFlag)(&p.EnclaveCommand), "enclave-command", "command that starts a real enclave; quotes group its words, as in a shell")
	flags.StringVar(&config.Collateral, "collateral", "", "`folder` or JSON file of Intel's collateral, or URL of a PCS version 4 service")
	flags.StringArrayVar(&config.Listen, "listen", nil, "`multiaddr` to listen on; may be repeated (default: a free port)")
	flags.StringArrayVar(&config.Announce, "announce", nil, "`multiaddr` to tell peers instead; may be repeated")
	flags.BoolVar(&config.Public, "public", false, "anyone can dial this node: do not wait for peers to confirm it")
	flags.BoolVar(&config.Relay, "relay", config.Relay, "while public, relay for executors behind home routers")
	flags.BoolVar(&config.PortMap, "port-map", false, "ask the router for a port, by UPnP or NAT-PMP")
	flags.StringVar(&config.HTTP, "http", "", "serve the dashboard, /metrics and /healthz at this `address`: a port on loopback, or HOST:PORT")
	flags.StringArrayVar(&config.HTTPHosts, "http-host", nil, "host `name` that the dashboard answers to, beside localhost and IP addresses; may be repeated")
	flags.Var((*addressFlag)(&config.Payout.To), "payout", "send claimed earnings on to this address")
	flags.Var((*amountFlag)(&config.Payout.Least), "payout-min", "the least to send on at a time")
	flags.Var((*amountFlag)(&config.Payout.Reserve), "gas-reserve", "what a payout leaves in the wallet")
}

func (a *app) serve(ctx context.Context, n *node.Node, config node.ServeConfig) error {
	server, err := n.Serve(ctx, config)
	if err != nil {
		return err
	}
	slow := time.AfterFunc(5*time.Second, func() {
		a.note("No bootstrap peer holds the offer yet. Still trying; to see why, run: %s", a.again("status"))
	})
	found := server.Found()
	if !config.Hours.Contains(time.Now()) {
		a.note("It will make no offer until its hours, %s.", config.Hours)
		now := make(chan struct{})
		close(now)
		found = now
	}
	select {
	case <-found:
		slow.Stop()
		ready := servingEvent{Peer: server.Peer(), Address: n.Address(), Addrs: server.Addrs(), HTTP: server.URL()}
		a.result(ready, "%s", describeServing(ready, config.Payout.To))
		<-ctx.Done()
	case <-ctx.Done():
		slow.Stop()
	}
	a.note("Stopping: finishing rounds and claiming what is owed. Ctrl-C again stops at once, and loses nothing if you start again before channels expire.")
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), config.Policy.RoundTimeout+3*time.Minute)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		return advise(err, "Before its channels expire, start it again or run: %s", a.again("settle"))
	}
	a.result(stoppedEvent{}, "Stopped.")
	return nil
}

func describeServing(ready servingEvent, payout common.Address) string {
	lines := fmt.Sprintf("Serving as    %s\nEarning to    %s\n", ready.Peer, ready.Address)
	if payout != (common.Address{}) {
		lines += fmt.Sprintf("Paying out to %s\n", payout)
	}
	lines += "Listening on  " + strings.Join(ready.Addrs, "\n              ")
	if ready.HTTP != "" {
		lines += "\nDashboard     " + ready.HTTP
	}
	return lines
}
