//go:build !edge

package main

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

type devnetEvent struct {
	Network   string         `json:"network"`
	RPC       string         `json:"rpc"`
	HTTP      string         `json:"http"`
	Contract  common.Address `json:"contract"`
	Executors []peer.ID      `json:"executors"`
}

func (devnetEvent) name() string { return "ready" }

// devnetFlags are the flags of "airtnt devnet".
type devnetFlags struct {
	config        devnet.Config
	latency, rate string
	log           string
}

func (a *app) devnetCommand() *cobra.Command {
	var f devnetFlags
	cmd := &cobra.Command{
		Use:   "devnet",
		Short: "Run a private network for development and experiments",
		Long: `Run a dev chain with the contract, a faucet, a bootstrap peer, some executors and
a page that shows them, on loopback. Other commands with the same home use it
without --network, even if the home has joined a network. A second devnet needs
its own --dir, and leaves the home with the first. Its ether is worthless, and
its attestation is simulated.

Started again, it keeps its chain, its identities and, if they are free, its ports.`,
		Example: `  airtnt devnet
  airtnt devnet --dir ./net --executors 0 --block-time 2s
  airtnt devnet --executors 20 --latency 5ms..80ms --uptime 20s --downtime 5s --seed 7 --log events.jsonl
  airtnt devnet --stall 1 --keep-key 1 --rate 1000..3000
  airtnt devnet --executors 4 --lie 1 --lies state-once`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := f.parseRanges(); err != nil {
				return err
			}
			if f.log == "" {
				return a.runDevnet(cmd.Context(), f.config)
			}
			events, err := os.OpenFile(f.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
			if err != nil {
				return usagef("--log: %w", err)
			}
			f.config.Events = events
			return cmp.Or(a.runDevnet(cmd.Context(), f.config), events.Close())
		},
	}
	flags, at, x := cmd.Flags(), &f.config.Addresses, &f.config.Experiment
	flags.SortFlags = false
	flags.StringVar(&f.config.Dir, "dir", "", "`folder` that keeps the chain and the executors (default: devnet in the home)")
	flags.IntVar(&f.config.Executors, "executors", 3, "executors to start")
	flags.DurationVar(&f.config.BlockTime, "block-time", 0, "time between blocks (default: a block for each transaction)")
	flags.StringVar(&f.rate, "rate", "", "what executors ask for a cycle: an `amount`, or FIRST..LAST (default 1000)")
	flags.StringVar(&f.latency, "latency", "", "add to each executor's round trip: a `duration`, or FIRST..LAST")
	flags.DurationVar(&x.Uptime, "uptime", 0, "kill each executor after this long, on average; needs --downtime")
	flags.DurationVar(&x.Downtime, "downtime", 0, "start it again after this long, on average")
	flags.Uint64Var(&x.Seed, "seed", 1, "fixes the schedule of --uptime and --downtime")
	flags.IntVar(&x.Stall, "stall", 0, "executors that stop computing after a session's first round")
	flags.IntVar(&x.KeepKey, "keep-key", 0, "executors that take a session's second payment and keep its key")
	flags.IntVar(&x.Lie, "lie", 0, "executors whose enclaves sign wrong results")
	flags.StringVar(&x.Lies, "lies", "", "the `kinds` that they take in turn, with commas: state, output, cycles, or one with -once (default: all)")
	flags.StringVar(&f.log, "log", "", "`file` to which to add every round, payment and migration, as JSON lines")
	flags.StringVar(&at.Host, "host", "", "listen on every interface, for machines that know this one by this `name` or IPv4 address")
	flags.Uint16Var(&at.RPCPort, "rpc-port", 0, "`port` of the chain's JSON-RPC (default: the last one, or a free one)")
	flags.Uint16Var(&at.HTTPPort, "http-port", 0, "`port` of the page, the network file and the faucet (default: likewise)")
	flags.Uint16Var(&at.PeerPort, "peer-port", 0, "`port` of the bootstrap peer (default: likewise)")
	flags.StringVar(&at.Bootstrap, "bootstrap", "", "list the bootstrap peer at this `multiaddr` instead; with no peer id, its home must be --dir")
	cmd.AddCommand(a.replicaCommand(), a.probeCommand())
	return cmd
}

func (f *devnetFlags) parseRanges() (err error) {
	if x := &f.config.Experiment; f.latency != "" {
		if x.Latency, x.FarLatency, err = parseRange(strings.ToLower(f.latency), time.ParseDuration); err != nil || x.FarLatency < x.Latency {
			return usagef("--latency must be like 20ms, or a rising range like 5ms..80ms, not %q", f.latency)
		}
	}
	if f.rate == "" {
		return nil
	}
	first, last, err := parseRange(f.rate, chain.ParseWei)
	if err != nil || first.IsZero() || last.Less(first) || chain.MaxDeposit.Less(last) {
		return usagef("--rate must be an amount like 5gwei, or a rising range like 1000..3000, not %q", f.rate)
	}
	steps := uint64(max(1, f.config.Executors-1))
	f.config.Configure = func(i int, config *node.ServeConfig) {
		config.Policy.Rate = first.Add(last.Sub(first).Mul(uint64(i)).Div(steps))
	}
	return nil
}

// parseRange reads FIRST..LAST, or one value for both.
func parseRange[T any](text string, parse func(string) (T, error)) (first, last T, err error) {
	from, to, isRange := strings.Cut(text, "..")
	if first, err = parse(strings.TrimSpace(from)); err != nil || !isRange {
		return first, first, err
	}
	last, err = parse(strings.TrimSpace(to))
	return first, last, err
}

// devnetHome returns the home that the flags name, or the default one.
func (a *app) devnetHome() (string, error) {
	if a.home != "" {
		return a.home, nil
	}
	home, err := node.DefaultHome()
	if err != nil {
		return "", usagef("give --home: %w", err)
	}
	return home, nil
}

func (a *app) runDevnet(ctx context.Context, config devnet.Config) (err error) {
	if config.Home, err = a.devnetHome(); err != nil {
		return err
	}
	config.Dir, config.Log = cmp.Or(config.Dir, filepath.Join(config.Home, "devnet")), a.logger(slog.LevelWarn)
	slow := time.AfterFunc(5*time.Second, func() { a.note("Still starting the chain and %s.", plural(uint64(config.Executors), "executor")) })
	d, err := devnet.Start(ctx, config)
	slow.Stop()
	if err != nil {
		return err
	}
	ready := devnetEvent{Network: d.NetworkFile(), RPC: d.Chain().URL(), HTTP: d.URL(), Contract: d.Chain().Domain().Contract, Executors: []peer.ID{}}
	for _, e := range d.Executors() {
		id, _ := e.Identity()
		ready.Executors = append(ready.Executors, id)
	}
	if !d.IsDefault() {
		a.note("Another devnet is running from this home, and stays its default. To use this one, give --network %s", ready.HTTP)
	}
	a.result(ready, "The devnet is ready, with %s. Attestation is %s.\nPage          %s\nNetwork file  %s\nJSON-RPC      %s\nContract      %s",
		plural(uint64(config.Executors), "executor"), attest.Simulated.Label(), ready.HTTP, ready.Network, ready.RPC, ready.Contract)
	<-ctx.Done()
	return d.Close()
}
