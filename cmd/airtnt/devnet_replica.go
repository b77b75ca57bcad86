//go:build !edge

package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/node/devnet"
)

// replicaCommand is "serve" for containers, which all get one command line and one volume.
func (a *app) replicaCommand() *cobra.Command {
	cmd := a.serveCommand()
	cmd.Use, cmd.Short = "replica", "Be one of several executors that share a folder"
	cmd.Long = `Like "serve", but from the first of the folders executor-1, executor-2, ... in the
home that no other replica is using. So replicas that are all started alike each
get an identity and a wallet of their own, and these outlast them.`
	cmd.Example = "  airtnt devnet replica --home /data --network http://chain:8080/network.toml"
	serve := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		shared, err := a.devnetHome()
		if err != nil {
			return err
		}
		lock, err := claimReplica(shared)
		if err != nil {
			return err
		}
		defer lock.Close()
		a.home = filepath.Dir(lock.Path())
		a.note("This replica's home is %s", a.home)
		if !cmd.Flags().Changed("name") {
			if err := cmd.Flags().Set("name", filepath.Base(a.home)); err != nil {
				return err
			}
		}
		return serve(cmd, args)
	}
	return cmd
}

// claimReplica locks a file in the first free home. The lock ends with the
// process, however that ends.
func claimReplica(shared string) (*flock.Flock, error) {
	for i := range devnet.MaxExecutors {
		home := filepath.Join(shared, fmt.Sprintf("executor-%d", i+1))
		if err := os.MkdirAll(home, 0o700); err != nil {
			return nil, usagef("making a replica's home: %w", err)
		}
		lock := flock.New(filepath.Join(home, "replica.lock"))
		if taken, err := lock.TryLock(); err != nil || taken {
			return lock, err
		}
	}
	return nil, fmt.Errorf("%d replicas are running from %s, which is the limit", devnet.MaxExecutors, shared)
}
