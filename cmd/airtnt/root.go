package main

import (
	"cmp"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/airtnt/airtnt/node"
)

// An app is what every subcommand shares: the global flags and the streams.
type app struct {
	home, network  string
	rpc            []string
	passphraseFile string
	json, verbose  bool
	mdns           bool

	began bool   // the command line was understood
	job   string // the id of the job that the command is about, once that is known

	printing       sync.Mutex
	stdout, stderr io.Writer
	printErr       error // the first event that could not be printed
}

func newApp() *app { return &app{stdout: os.Stdout, stderr: os.Stderr} }

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "airtnt",
		Short: "A peer-to-peer market for confidential computing",
		Long: `Airtnt runs your program in a stranger's enclave, and pays round by round
through an Ethereum payment channel. The executor can claim a payment only by
giving up the key to that round's result, and a job moves on if it vanishes.

Privacy and right results rest on the enclave's hardware, on which Airtnt has
not yet run. Simulated attestation gives no protection. Each side can lose a
window of rounds to the other, and a deposit can stay locked until it expires.`,
		Example:       firstSteps + "\n  airtnt run life acorn.rle --cycles 5206 -o out.rle",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			a.began = true
			a.home, a.network = cmp.Or(a.home, os.Getenv("AIRTNT_HOME")), cmp.Or(a.network, os.Getenv("AIRTNT_NETWORK"))
			if len(a.rpc) == 0 {
				a.rpc = strings.Fields(strings.ReplaceAll(os.Getenv("AIRTNT_RPC"), ",", " "))
			}
			return a.findExecutor(cmd)
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetHelpFunc(printHelp)
	root.SetFlagErrorFunc(flagError)
	flags := root.PersistentFlags()
	flags.StringVar(&a.home, "home", "", "`folder` of keys and store (AIRTNT_HOME; default: airtnt in the user's data directory)")
	flags.StringVar(&a.network, "network", "", "network `file` or URL (AIRTNT_NETWORK; default: the devnet running from this home, or the network joined)")
	flags.StringArrayVar(&a.rpc, "rpc", nil, "`URL` of a JSON-RPC endpoint of your own, tried before the network's; may be repeated (AIRTNT_RPC)")
	flags.StringVar(&a.passphraseFile, "passphrase-file", "", "`file` that holds the wallet's passphrase (or set AIRTNT_PASSPHRASE; default: ask)")
	flags.BoolVar(&a.json, "json", false, "print one JSON object a line")
	flags.BoolVar(&a.mdns, "mdns", false, "also look for peers on the local network")
	flags.BoolVarP(&a.verbose, "verbose", "v", false, "log more to stderr")

	root.AddCommand(
		a.runCommand(), a.mapCommand(), a.resumeCommand(), a.waitCommand(), a.stopCommand(), a.jobsCommand(), a.offersCommand(),
		a.joinCommand(), a.channelsCommand(), a.settleCommand(), a.walletCommand(), a.attestCommand(), a.versionCommand(),
	)
	root.AddCommand(a.hostingCommands()...)
	return root
}

// logger returns a log that shows messages from level up, or all with --verbose.
func (a *app) logger(level slog.Level) *slog.Logger {
	if a.verbose {
		level = slog.LevelDebug
	}
	return slog.New(slog.NewTextHandler(a.stderr, &slog.HandlerOptions{Level: level}))
}

func (a *app) nodeConfig(level slog.Level) node.Config {
	return node.Config{Home: a.home, Network: a.network, RPC: a.rpc, Passphrase: a.walletPassphrase, MDNS: a.mdns, Log: a.logger(level)}
}

// withNode runs f on the home that the flags name.
func (a *app) withNode(f func(*node.Node) error) error {
	n, err := node.Open(a.nodeConfig(slog.LevelWarn))
	if err != nil {
		return err
	}
	return cmp.Or(f(n), n.Close())
}
