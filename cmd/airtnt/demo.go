//go:build !edge

package main

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

// demoModule is examples/mandelbrot, as a C compiler left it.
//
//go:generate clang --target=wasm32-wasi -O2 -s -o demo.bin ../../examples/mandelbrot/mandelbrot.c
//go:embed demo.bin
var demoModule []byte

const (
	demoRound = 10  // cycles
	demoKill  = 200 // about two fifths of them
)

func (a *app) demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Watch a job be paid for, lose its executor, move and settle",
		Long: `Start a dev chain and three executors, run an ordinary C program, end the
working executor in mid-job, let the job move, settle, and check the result
against a local run. It stays on loopback, and leaves nothing behind.`,
		Example: "  airtnt demo",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			dir, err := os.MkdirTemp("", "airtnt-demo-")
			if err != nil {
				return err
			}
			return cmp.Or((&demo{app: a}).run(cmd.Context(), dir), os.RemoveAll(dir))
		},
	}
}

type demo struct {
	*app
	network *devnet.Devnet
	node    *node.Node
	killed  *devnet.Executor
}

// tell narrates on stdout, unless that is for JSON.
func (d *demo) tell(format string, args ...any) {
	if d.json {
		d.note(format, args...)
	} else {
		fmt.Fprintf(d.stdout, format+"\n", args...)
	}
}

func demoRate(executor int) chain.Wei { return chain.NewWei(1e9).Mul(uint64(executor + 1)) }

func (d *demo) run(ctx context.Context, dir string) (err error) {
	log := d.logger(slog.LevelError)
	d.network, err = devnet.Start(ctx, devnet.Config{
		Dir: filepath.Join(dir, "devnet"), Executors: 3, Log: log,
		Configure: func(i int, config *node.ServeConfig) { config.Policy.Rate = demoRate(i) },
	})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, d.network.Close()) }()
	if d.node, err = node.Open(node.Config{Home: filepath.Join(dir, "requester"), Network: d.network.NetworkFile(), Log: log}); err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, d.node.Close()) }()
	d.tell("1. A dev chain is up. Three executors ask %s, %s and %s a cycle.", demoRate(0).Brief(), demoRate(1).Brief(), demoRate(2).Brief())
	d.tell("   Their attestation is simulated, which gives no protection.")

	job := node.Job{Program: program.Command, Module: demoModule, Options: node.Options{Round: demoRound, Window: 1}}
	var bought, local bytes.Buffer
	info, err := d.buy(ctx, job, &bought)
	if err != nil {
		return err
	}
	if _, err := node.RunLocal(ctx, job, node.Events{Output: &local}); err != nil {
		return err
	}
	if !bytes.Equal(bought.Bytes(), local.Bytes()) {
		return errors.New("the market's result differs from a local run")
	}
	d.tell("5. It ends after %d cycles, in %d paid rounds. A local run agrees.", info.Cycles, info.Rounds)
	for row := range strings.Lines(bought.String()) {
		d.tell("   %s", strings.TrimRight(row, " \n"))
	}
	if err := d.settle(ctx); err != nil {
		return err
	}
	if info, err = d.node.Job(info.ID); err == nil && d.json {
		d.emit(newDoneEvent(info))
	}
	return err
}

// buy runs the job, and ends its executor part of the way through.
func (d *demo) buy(ctx context.Context, job node.Job, result *bytes.Buffer) (node.JobInfo, error) {
	var (
		r       = d.newReporter(ctx)
		reached uint64
	)
	return d.node.Run(ctx, job, node.Events{
		Output: result,
		Started: func(info node.JobInfo) {
			if r.job = info; d.json {
				r.started(info)
			}
		},
		Round: func(id peer.ID, cycles uint64, spent chain.Wei) {
			if d.json {
				r.round(id, cycles, spent)
			}
			if reached == 0 {
				d.tell("2. The job, an unmodified C program, goes to the cheapest: %s.", d.executor(id).Name())
				d.tell("   Every %d million instructions, a signed voucher buys the key to the result.", demoRound)
			}
			if reached = cycles; d.killed == nil && cycles >= demoKill {
				d.killed = d.executor(id)
				d.tell("3. At cycle %d, with %s paid, %s is killed.", cycles, spent.Brief(), d.killed.Name())
				d.killed.Kill()
			}
		},
		Migrated: func(from, to peer.ID, reason string) {
			if d.json {
				r.migrated(from, to, reason)
			}
			d.tell("4. The job moves to %s, and goes on from cycle %d, in mid-loop.", d.executor(to).Name(), reached)
		},
	})
}

func (d *demo) executor(id peer.ID) *devnet.Executor {
	executors := d.network.Executors()
	i := slices.IndexFunc(executors, func(e *devnet.Executor) bool {
		other, _ := e.Identity()
		return other == id
	})
	return executors[max(i, 0)] // nobody else knows this network
}

// settle shows what the chain paid out, once the killed executor is back for its money.
func (d *demo) settle(ctx context.Context) error {
	if err := d.killed.Start(ctx); err != nil {
		return err
	}
	if _, err := d.node.Settle(ctx); err != nil {
		return err
	}
	channels, err := d.node.Channels(ctx)
	if err != nil {
		return err
	}
	d.tell("6. %s restarts with its vouchers, and the channels close on the chain.", d.killed.Name())
	for i, e := range d.network.Executors() {
		id, _ := e.Identity()
		var earned chain.Wei
		for _, ch := range channels {
			if ch.Status != chain.Closed {
				return fmt.Errorf("channel %s did not close", ch.ID)
			}
			if ch.Executor == id {
				earned = earned.Add(ch.Claimed)
			}
		}
		d.tell("   %s earned %9s for %3d cycles", e.Name(), earned.Brief(), earned.Buys(demoRate(i)))
	}
	return nil
}
