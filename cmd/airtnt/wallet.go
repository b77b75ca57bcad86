package main

import (
	"context"
	"errors"
	"os"

	"github.com/ethereum/go-ethereum/common"
	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/internal/safefile"
	"github.com/airtnt/airtnt/internal/tomlfile"
	"github.com/airtnt/airtnt/node"
)

type walletEvent struct {
	Address   common.Address `json:"address"`
	Balance   *chain.Wei     `json:"balance,omitempty"`
	Encrypted bool           `json:"encrypted"`
	File      string         `json:"file,omitempty"` // the export, or the key that an import replaced
}

type sentEvent struct {
	To     common.Address `json:"to"`
	Amount chain.Wei      `json:"amount"`
}

func (walletEvent) name() string { return "wallet" }
func (sentEvent) name() string   { return "sent" }

func newWalletEvent(n *node.Node, file string) walletEvent {
	return walletEvent{Address: n.Address(), Encrypted: n.Encrypted(), File: file}
}

func (a *app) walletCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "wallet",
		Short:   "Show the wallet's address and balance",
		Example: "  airtnt wallet\n  airtnt wallet export backup.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return a.withNode(func(n *node.Node) error { return a.showWallet(cmd.Context(), n) })
		},
	}
	cmd.AddCommand(a.sendCommand(), a.exportCommand(), a.importCommand(), a.encryptCommand())
	return cmd
}

func (a *app) showWallet(ctx context.Context, n *node.Node) error {
	wallet := newWalletEvent(n, "")
	balance, err := n.Balance(ctx)
	switch {
	case err == nil:
		wallet.Balance = &balance
		a.result(wallet, "Address  %s\nBalance  %s", wallet.Address, describeBalance(balance))
	case errors.Is(err, node.ErrNoNetwork):
		a.result(wallet, "Address  %s\nBalance  unknown: no network is named", wallet.Address)
		return nil
	case !a.json:
		a.result(wallet, "Address  %s", wallet.Address)
	}
	return err
}

// describeBalance writes a balance that stands alone as other wallets do: in ETH, here to four places.
func describeBalance(balance chain.Wei) string {
	const step = 1e14
	if balance.Less(chain.NewWei(100 * step)) { // it would have too few figures
		return balance.Brief()
	}
	return balance.Div(step).Mul(step).String()
}

func (a *app) sendCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "send ADDRESS AMOUNT",
		Short:   "Send ether",
		Example: `  airtnt wallet send 0x00000000000000000000000000000000000000aa "0.01 ETH"`,
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			to, err := parseAddress(args[0])
			if err != nil {
				return err
			}
			amount, err := chain.ParseWei(args[1])
			if err != nil {
				return usageError(err)
			}
			return a.withNode(func(n *node.Node) error {
				if _, err := n.Balance(cmd.Context()); err != nil {
					return err
				}
				if err := n.Send(cmd.Context(), to, amount); err != nil {
					if cmd.Context().Err() != nil {
						return advise(err, "The transaction may still be mined: check the balance before you send again.")
					}
					return err
				}
				a.result(sentEvent{to, amount}, "Sent %s to %s.", amount, to)
				return nil
			})
		},
	}
}

func (a *app) exportCommand() *cobra.Command {
	var passphraseFile string
	cmd := &cobra.Command{
		Use:     "export FILE",
		Short:   "Write the key as an Ethereum keystore file",
		Example: "  airtnt wallet export backup.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if _, err := os.Lstat(args[0]); err == nil {
				return usagef("%s exists, and may hold another key: choose another name", args[0])
			}
			passphrase, err := a.newPassphrase("the keystore file", passphraseFile)
			if err != nil {
				return err
			}
			return a.withNode(func(n *node.Node) error {
				keystore, err := n.ExportKey(passphrase)
				if err == nil {
					err = safefile.Write(args[0], keystore, 0o600)
				}
				if err == nil {
					a.result(newWalletEvent(n, args[0]), "Wrote the key of %s to %q.", n.Address(), args[0])
				}
				return err
			})
		},
	}
	cmd.Flags().StringVar(&passphraseFile, "new-passphrase-file", "", "`file` that holds the export's passphrase, if not the wallet's")
	return cmd
}

func (a *app) importCommand() *cobra.Command {
	var plain bool
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Use the key in an Ethereum keystore file",
		Long: `Make the key in an Ethereum keystore file this home's wallet. It stays encrypted
with the same passphrase. The old key is kept beside it.`,
		Example: "  airtnt wallet import backup.json",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			keystore, err := readInput(args[0], tomlfile.MaxSize)
			if err != nil {
				return err
			}
			passphrase, err := a.passphrase("the keystore file", "", false)
			if err != nil {
				return err
			}
			return a.withNode(func(n *node.Node) error {
				kept, err := n.ImportKey(keystore, passphrase, !plain)
				if err != nil {
					return err
				}
				if kept != "" {
					a.note("The old key is kept in %q.", kept)
				}
				a.result(newWalletEvent(n, kept), "The wallet is now %s.", n.Address())
				return nil
			})
		},
	}
	cmd.Flags().BoolVar(&plain, "plain", false, "store the key with no passphrase")
	return cmd
}

func (a *app) encryptCommand() *cobra.Command {
	var (
		passphraseFile string
		remove         bool
	)
	cmd := &cobra.Command{
		Use:     "encrypt",
		Short:   "Set, change or remove the wallet's passphrase",
		Example: "  airtnt wallet encrypt\n  airtnt wallet encrypt --remove",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) (err error) {
			passphrase, outcome := "", "is stored with no passphrase"
			if !remove {
				outcome = "is encrypted; without the passphrase its money is lost"
				if passphrase, err = a.newPassphrase("the wallet from now on", passphraseFile); err != nil {
					return err
				}
			}
			return a.withNode(func(n *node.Node) error {
				if err = n.SetPassphrase(passphrase); err == nil {
					a.result(newWalletEvent(n, ""), "The key of %s %s.", n.Address(), outcome)
				}
				return err
			})
		},
	}
	cmd.Flags().StringVar(&passphraseFile, "new-passphrase-file", "", "`file` that holds the new passphrase")
	cmd.Flags().BoolVar(&remove, "remove", false, "store the key with no passphrase")
	return cmd
}
