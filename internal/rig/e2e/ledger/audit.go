// Package ledger tests whole nodes on a chain that misbehaves. Its [Auditor]
// tells other tests where the money went, from the blocks alone.
package ledger

import (
	"context"
	"math/big"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/airtnt/airtnt/chain"
)

var opened = crypto.Keccak256Hash([]byte("Opened(address,address,bytes32)"))

// An Auditor reads a chain. It trusts no node's books.
type Auditor struct {
	client   *ethclient.Client
	contract common.Address
	blocks   map[common.Hash]block
}

// A block has what each account gained in it other than through the contract:
// plain transfers, less gas.
type block struct {
	parent common.Hash
	gains  map[common.Address]*big.Int
	gas    map[common.Address]chain.Wei
}

// NewAuditor returns an auditor that lasts as long as the test.
func NewAuditor(t testing.TB, url string, contract common.Address) *Auditor {
	t.Helper()
	client, err := ethclient.Dial(url)
	Check(t, err)
	t.Cleanup(client.Close)
	return &Auditor{client: client, contract: contract, blocks: map[common.Hash]block{}}
}

// Traded returns what an account has had from the contract, less what it has put in.
func (a *Auditor) Traded(t testing.TB, account common.Address) *big.Int {
	t.Helper()
	head, err := a.client.BlockByNumber(context.Background(), nil)
	Check(t, err)
	traded, err := a.client.BalanceAtHash(context.Background(), account, head.Hash())
	Check(t, err)
	for hash := head.Hash(); hash != (common.Hash{}); {
		b := a.block(t, hash)
		if gain := b.gains[account]; gain != nil {
			traded.Sub(traded, gain)
		}
		hash = b.parent
	}
	return traded
}

// Burned returns what an account has paid for gas.
func (a *Auditor) Burned(t testing.TB, account common.Address) (gas chain.Wei) {
	t.Helper()
	head, err := a.client.BlockByNumber(context.Background(), nil)
	Check(t, err)
	for hash := head.Hash(); hash != (common.Hash{}); {
		b := a.block(t, hash)
		gas, hash = gas.Add(b.gas[account]), b.parent
	}
	return gas
}

func (a *Auditor) block(t testing.TB, hash common.Hash) block {
	if b, ok := a.blocks[hash]; ok {
		return b
	}
	full, err := a.client.BlockByHash(context.Background(), hash)
	Check(t, err)
	b := block{parent: full.ParentHash(), gains: map[common.Address]*big.Int{}, gas: map[common.Address]chain.Wei{}}
	gain := func(account common.Address) *big.Int {
		if b.gains[account] == nil {
			b.gains[account] = new(big.Int)
		}
		return b.gains[account]
	}
	receipts, err := a.client.BlockReceipts(context.Background(), rpc.BlockNumberOrHashWithHash(hash, false))
	Check(t, err)
	for i, tx := range full.Transactions() {
		from, err := types.Sender(types.LatestSignerForChainID(tx.ChainId()), tx)
		Check(t, err)
		gas := chain.WeiFromBig(receipts[i].EffectiveGasPrice).Mul(receipts[i].GasUsed)
		b.gas[from] = b.gas[from].Add(gas)
		gain(from).Sub(gain(from), gas.Big())
		if to := tx.To(); to != nil && *to != a.contract {
			gain(from).Sub(gain(from), tx.Value())
			gain(*to).Add(gain(*to), tx.Value())
		}
	}
	a.blocks[hash] = b
	return b
}

// Held returns the ether in the contract.
func (a *Auditor) Held(t testing.TB) chain.Wei {
	t.Helper()
	held, err := a.client.BalanceAt(context.Background(), a.contract, nil)
	Check(t, err)
	return chain.WeiFromBig(held)
}

// Channels returns how many channels an account has opened.
func (a *Auditor) Channels(t testing.TB, payer common.Address) int {
	t.Helper()
	logs, err := a.client.FilterLogs(context.Background(), ethereum.FilterQuery{
		Addresses: []common.Address{a.contract}, Topics: [][]common.Hash{{opened}, {common.BytesToHash(payer[:])}},
	})
	Check(t, err)
	return len(logs)
}

// Paid requires that, gas aside, an account has lost exactly so much.
func (a *Auditor) Paid(t testing.TB, payer common.Address, want chain.Wei) {
	t.Helper()
	if got := new(big.Int).Neg(a.Traded(t, payer)); got.Cmp(want.Big()) != 0 {
		t.Errorf("the chain shows that the requester paid %d wei, not %d", got, want.Big())
	}
}

// Earned requires that, gas aside, an account has gained exactly so much.
func (a *Auditor) Earned(t testing.TB, payee common.Address, want chain.Wei) {
	t.Helper()
	if got := a.Traded(t, payee); got.Cmp(want.Big()) != 0 {
		t.Errorf("the chain shows that the executor earned %d wei, not %d", got, want.Big())
	}
}

// Empty requires that nothing is left in the contract.
func (a *Auditor) Empty(t testing.TB) {
	t.Helper()
	if held := a.Held(t); !held.IsZero() {
		t.Errorf("%s is left in the contract", held)
	}
}

// Check ends the test if err is not nil.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits for something of which no event tells.
func Eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	limit := time.Now().Add(90 * time.Second)
	for pause := 2 * time.Millisecond; !happened(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("waited in vain for %s", what)
		}
		time.Sleep(pause)
	}
}
