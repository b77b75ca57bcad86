package main

import (
	"errors"
	"os"

	"github.com/ethereum/go-ethereum/common"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/enclave/attest"
	"github.com/airtnt/airtnt/node"
)

type joinedEvent struct {
	Network   string         `json:"network"`
	ChainID   uint64         `json:"chain_id"`
	Contract  common.Address `json:"contract"`
	Simulated bool           `json:"simulated"`
	Former    string         `json:"former,omitempty"`
}

type leftEvent struct {
	Former string `json:"former,omitempty"`
}

func (joinedEvent) name() string { return "joined" }
func (leftEvent) name() string   { return "left" }

func (a *app) joinCommand() *cobra.Command {
	var forget bool
	cmd := &cobra.Command{
		Use:   "join FILE|URL",
		Short: "Use a network from now on, without --network",
		Long: `Keep a copy of a network file in the home, for commands that name no network.
The address of a devnet's page will do as a URL. Join again to take changes.

The file's author chooses which enclaves see your data, and which contract holds
your deposits. Over plain http, so can anyone on the path.`,
		Example: `  airtnt join https://example.org/network.toml
  airtnt join http://192.168.1.20:8080
  airtnt join --forget`,
		Args: func(_ *cobra.Command, args []string) error {
			if forget && len(args) == 0 || !forget && len(args) == 1 {
				return nil
			}
			return errors.New("join takes one network file or URL, or else --forget")
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.withNode(func(n *node.Node) error {
				if forget {
					return a.leave(n)
				}
				m, err := n.Join(cmd.Context(), args[0])
				if err == nil {
					a.tellJoined(m)
				}
				return err
			})
		},
	}
	cmd.Flags().BoolVar(&forget, "forget", false, "stop using the network that was joined")
	return cmd
}

func (a *app) tellJoined(m node.Membership) {
	a.result(joinedEvent{m.File, m.ChainID, m.Contract, m.Simulated, m.Former}, "Joined chain %d, contract %s.", m.ChainID, m.Contract)
	if m.Simulated {
		a.note("Attestation on this network is %s.", attest.Simulated.Label())
	}
	a.noteFormer(m.Former)
	if os.Getenv("AIRTNT_NETWORK") != "" {
		a.note("AIRTNT_NETWORK is set, and commands use that network until it is unset.")
	} else if m.Devnet {
		a.note("A devnet is running from this home, and commands use it until it stops.")
	}
}

func (a *app) leave(n *node.Node) error {
	kept, err := n.Leave()
	if err != nil {
		return err
	}
	a.result(leftEvent{kept}, "This home has joined no network now.")
	a.noteFormer(kept)
	return nil
}

func (a *app) noteFormer(kept string) {
	if kept != "" {
		a.note("The former network's file is kept in %q. Give it as --network to settle what is left there.", kept)
	}
}
