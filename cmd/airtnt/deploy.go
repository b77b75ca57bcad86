//go:build !edge

package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/ethereum/go-ethereum/common"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/node"
)

type deployedEvent struct {
	Network  string         `json:"network"`
	Contract common.Address `json:"contract"`
}

func (deployedEvent) name() string { return "deployed" }

func (a *app) deployCommand() *cobra.Command {
	var (
		d      node.Deployment
		output string
	)
	cmd := &cobra.Command{
		Use:   "deploy --rpc URL",
		Short: "Put the contract on a chain, and write a network file",
		Long: `Put the channel contract on any EVM chain, paid for by this home's wallet, and
write a network file that suits the chain. A key in the endpoint's URL is left
out of it. The file trusts no enclave until you name one, here or in its [trust]
table.`,
		Example: `  airtnt deploy --rpc http://127.0.0.1:8545 --allow-simulated
  airtnt deploy --rpc https://rpc.example --sgx MRENCLAVE --bootstrap /ip4/203.0.113.7/tcp/4001/p2p/PEER`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if d.RPC == "" && len(a.rpc) > 0 {
				d.RPC = a.rpc[0]
			}
			d.Progress = func(step string) { a.note("%s", step) }
			if d.RPC == "" {
				return usageError(errors.New("name the chain's JSON-RPC endpoint with --rpc URL"))
			}
			if _, err := os.Lstat(output); err == nil {
				return usagef("%s exists, and channels may depend on it: choose another name with -o", output)
			}
			return a.withNode(func(n *node.Node) error {
				contract, file, err := n.Deploy(cmd.Context(), d)
				if err != nil {
					return err
				}
				if err := safefile.Write(output, file, 0o644); err != nil {
					return fmt.Errorf("the contract is deployed, but its network file could not be written: %w\n\n%s", err, file)
				}
				if len(d.Bootstrap) == 0 {
					a.note(`It names no bootstrap peer yet: add an address that "airtnt serve" or "airtnt bootstrap" prints.`)
				}
				a.result(deployedEvent{output, contract}, "The contract is at %s. Wrote %q.", contract, output)
				return nil
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&d.RPC, "rpc", "", "`URL` of the chain's JSON-RPC endpoint (required, unless AIRTNT_RPC is set)")
	flags.StringArrayVar(&d.PublicRPC, "public-rpc", nil, "`URL` for the file to name in place of --rpc; may be repeated")
	flags.StringVarP(&output, "output", "o", "network.toml", "network `file` to write")
	flags.Uint64Var(&d.Confirmations, "confirmations", 0, "depth at which a block is believed (default: 3 or more; 1 on loopback, or if blocks come on demand)")
	flags.StringArrayVar(&d.Bootstrap, "bootstrap", nil, "`multiaddr` of a bootstrap peer; may be repeated")
	flags.StringArrayVar(&d.Trust.SGX, "sgx", nil, "`MRENCLAVE` to trust; may be repeated")
	flags.BoolVar(&d.Trust.Simulated, "allow-simulated", false, "trust simulated attestation, which gives no protection")
	return cmd
}
