package main

import (
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/enclave/wasm"
	"github.com/airtnt/airtnt/node"
)

// commandFlags adds the flags that say what a WASI command sees.
func commandFlags(flags *pflag.FlagSet, job *node.Job, defaultSeed string) {
	flags.Func("dir", "a folder that the command may read, as `HOST[::GUEST]`; may be repeated", func(s string) error {
		dir, err := node.ParseDir(s)
		job.Dirs = append(job.Dirs, dir)
		return err
	})
	flags.Func("env", "a variable, as `NAME[=VALUE]`; a bare NAME takes yours, and nothing else is inherited; may be repeated",
		func(s string) error { return setVariable(job, s) })
	flags.Func("seed", "`N` fixes the random bytes and starts the clock at 2000-01-01; random gives secret ones and the real date (default "+defaultSeed+")",
		func(s string) error { return setSeed(job, s) })
}

// setVariable lets a later value replace an earlier one, as a shell does.
func setVariable(job *node.Job, s string) error {
	name, value, ok := strings.Cut(s, "=")
	if name == "" {
		return errors.New("it has no name")
	}
	if !ok {
		if value, ok = os.LookupEnv(name); !ok {
			return errors.New("it is not set here: give it as NAME=VALUE")
		}
	}
	job.Env = slices.DeleteFunc(job.Env, func(earlier string) bool { return strings.HasPrefix(earlier, name+"=") })
	job.Env = append(job.Env, name+"="+value)
	return nil
}

func setSeed(job *node.Job, s string) error {
	if job.Seed, job.RandomSeed = nil, strings.EqualFold(s, "random"); job.RandomSeed {
		return nil
	}
	n, err := strconv.ParseUint(s, 10, 64)
	if err != nil {
		return errors.New("it must be a whole number from 0 to 2^64-1, or random")
	}
	job.Seed = &n
	return nil
}

// refuseCommandOptions is for a module that is no command. What is wrong with
// the module itself comes first, since it was most likely meant as one.
func refuseCommandOptions(job *node.Job) error {
	if len(job.Args)+len(job.Dirs)+len(job.Env) == 0 && job.OutDir == nil && job.Seed == nil && !job.RandomSeed {
		return nil
	}
	if err := wasm.Check(program.Wasm, job.Module); err != nil {
		return err
	}
	return errors.New("it is written with the guest SDK, so it takes no arguments, folders, variables or seed: use --input")
}

func setOutDir(job *node.Job, s string) error {
	if job.OutDir != nil {
		return errors.New("a command can have only one")
	}
	dir, err := node.ParseDir(s)
	job.OutDir = &dir
	return err
}
