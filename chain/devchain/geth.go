package devchain

import (
	"errors"
	"fmt"
	"math/big"

	"github.com/airtnt/airtnt/chain/internal/contract"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core"
	"github.com/ethereum/go-ethereum/core/rawdb"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/eth"
	"github.com/ethereum/go-ethereum/eth/ethconfig"
	"github.com/ethereum/go-ethereum/node"
	"github.com/ethereum/go-ethereum/p2p"
	"github.com/ethereum/go-ethereum/params"
)

const (
	chainID = 1337
	// baseFee is where EIP-1559's rounding leaves the fee of a quiet chain, in wei.
	baseFee = 7
	// cacheMiB sizes geth's caches, whose defaults suit the main network.
	cacheMiB = 16
)

var (
	contractAddress = common.HexToAddress("0x00000000000000000000000000000000000a1271")
	richKey         = crypto.ToECDSAUnsafe(crypto.Keccak256([]byte("airtnt dev chain")))
	richAddress     = crypto.PubkeyToAddress(richKey.PublicKey)
)

func genesis() *core.Genesis {
	g := core.DeveloperGenesisBlock(ethconfig.Defaults.Miner.GasCeil, nil)
	g.Config.ChainID = big.NewInt(chainID)
	// Geth's dev rules include forks after Osaka, which price gas differently.
	g.Config.AmsterdamTime, g.Config.BogotaTime = nil, nil
	g.BaseFee = big.NewInt(baseFee)
	g.Alloc[richAddress] = types.Account{Balance: new(big.Int).Lsh(big.NewInt(params.Ether), 100)}
	// The code is left without the compiler's trailer, which follows the source's
	// comments: a stored chain must outlive an edit to those.
	g.Alloc[contractAddress] = types.Account{Nonce: 1, Code: contract.BlankTrailer(contract.Runtime()), Balance: new(big.Int)}
	return g
}

func ethConfig() *ethconfig.Config {
	config := ethconfig.Defaults
	config.Genesis = genesis()
	config.SyncMode = ethconfig.FullSync
	// Only an archive under the hash scheme writes each block's state at once,
	// so that a killed process comes back at its last block.
	config.NoPruning, config.StateScheme = true, rawdb.HashScheme
	config.DatabaseCache = cacheMiB
	config.TrieCleanCache, config.TrieDirtyCache, config.SnapshotCache = 0, 0, 0
	config.NoPrefetch = true
	config.LogNoHistory = true
	config.TxPool.NoLocals = true
	config.BlobPool.Datadir = ""
	config.Miner.GasPrice = big.NewInt(1)
	// The oracle would learn from raised tips, and never come down again.
	config.GPO.MaxPrice = config.Miner.GasPrice
	return &config
}

func startGeth(dir string) (*node.Node, *eth.Ethereum, error) {
	stack, err := node.New(&node.Config{
		Name:    "geth",
		DataDir: dir,
		P2P:     p2p.Config{NoDiscovery: true, NoDial: true},
	})
	if errors.Is(err, node.ErrDatadirUsed) {
		return nil, nil, fmt.Errorf("another dev chain is running in %s", dir)
	} else if err != nil {
		return nil, nil, err
	}
	backend, err := eth.New(stack, ethConfig())
	if _, ok := errors.AsType[*core.GenesisMismatchError](err); ok {
		err = fmt.Errorf("%s holds a chain with another contract: remove it, or name another folder", dir)
	}
	if err == nil {
		err = stack.Start()
	}
	if err != nil {
		stack.Close()
		return nil, nil, err
	}
	return stack, backend, nil
}
