// Command embed shows an application that is an Airtnt node. It starts a
// private network, serves as an executor on it, and buys a job from itself.
//
//	go run ./examples/embed
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/enclave/program"
	"github.com/airtnt/airtnt/node"
	"github.com/airtnt/airtnt/node/devnet"
)

func main() {
	node.EnclaveMain() // with simulated attestation, this program is also its own enclave
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer) error {
	dir, err := os.MkdirTemp("", "airtnt-embed-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	// A real application names a network file, and starts no devnet.
	network, err := devnet.Start(ctx, devnet.Config{Dir: dir})
	if err != nil {
		return err
	}
	defer network.Close()

	seller, err := node.Open(node.Config{Home: filepath.Join(dir, "seller"), Network: network.NetworkFile()})
	if err != nil {
		return err
	}
	defer seller.Close()
	config := node.DefaultServeConfig()
	config.Policy.Rate, config.Policy.Price = chain.NewWei(1e9), chain.Wei{}
	server, err := seller.Serve(ctx, config)
	if err != nil {
		return err
	}
	defer func() { _ = server.Shutdown(ctx) }()
	<-server.Found()

	buyer, err := node.Open(node.Config{Home: filepath.Join(dir, "buyer"), Network: network.NetworkFile()})
	if err != nil {
		return err
	}
	defer buyer.Close()
	job, err := buyer.Run(ctx, node.Job{
		Program: program.Life, Input: []byte("b2o$2o$bo!"), Cycles: 1103,
		Options: node.Options{Budget: chain.NewWei(2e12)},
	}, node.Events{Output: io.Discard}) // the summary will do
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "generation %d has %d cells, and cost %s\n", job.Generation, job.Population, job.Paid)
	return err
}
