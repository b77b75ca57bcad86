package main

import (
	"github.com/spf13/pflag"

	"github.com/airtnt/airtnt/node"
)

// optionFlags adds the flags that bound what a job may buy.
func optionFlags(flags *pflag.FlagSet, o *node.Options) {
	flags.Var((*countFlag)(&o.Round), "round", "cycles a round (default: steer toward rounds of half a second)")
	flags.Uint32Var(&o.Window, "window", o.Window, "rounds that the executor may compute ahead of payment (default: what the round trip needs, up to a second of work)")
	flags.Var((*amountFlag)(&o.Budget), "budget", "the most that the job may cost, gas aside (required where the network has no faucet)")
	flags.Var((*amountFlag)(&o.MaxRate), "max-rate", "the most to pay for a cycle")
	flags.Var((*amountFlag)(&o.MaxFee), "max-fee", "the most to pay as one channel's fee (default: four times the gas of a close)")
	flags.DurationVar(&o.MaxRTT, "max-rtt", o.MaxRTT, "use only executors within this round trip")
	flags.Var(&executorFlag{id: &o.Executor}, "executor", "use only this executor: a peer id, or its start or a name as offers shows them, which anyone can imitate")
	flags.BoolVar(&o.KeepOpen, "keep-open", o.KeepOpen, "leave the channel open, so that later jobs need no transaction")
	flags.BoolVar(&o.Standby, "standby", o.Standby, "keep a channel to a second executor ready, so that a move waits for no block")
	flags.IntVar(&o.Parallel, "parallel", o.Parallel, "executors to use at once, for ocr and map (default 4)")
	flags.BoolVar(&o.Confirm, "confirm", o.Confirm, "have a second executor repeat all the work; this machine settles any difference")
	flags.Var((*shareFlag)(&o.Check), "check", "repeat this share of the work here, secretly chosen; output waits for the job's end")
	flags.DurationVar(&o.Patience, "wait", o.Patience, "how long to look for an executor (default: 20s, or 10m if they are only busy)")
}

// checkZeros refuses an explicit zero where the library would read it as no limit.
func checkZeros(flags *pflag.FlagSet) error {
	for _, name := range []string{"round", "window", "budget", "max-rate", "max-fee", "parallel"} {
		if f := flags.Lookup(name); f.Changed && f.Value.String() == "0" {
			return usagef("--%s must be above zero", name)
		}
	}
	return nil
}

// overrideOptions returns a function that applies the option flags that were given.
func overrideOptions(given *pflag.FlagSet) func(*node.Options) {
	return func(o *node.Options) {
		stored := pflag.NewFlagSet("", pflag.ContinueOnError)
		optionFlags(stored, o)
		stored.VisitAll(func(f *pflag.Flag) {
			if given.Changed(f.Name) {
				_ = f.Value.Set(given.Lookup(f.Name).Value.String()) // it has been parsed once
			}
		})
	}
}
