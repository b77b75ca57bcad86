package edge

import (
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"

	"github.com/airtnt/airtnt/internal/rig/e2e"
)

func TestSmallJobsOnAKeptChannelSendNoTransaction(t *testing.T) {
	for name, price := range map[string]string{"with no price for time": "0", "at the default price": ""} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			devnet := e2e.Devnet(t, "--executors", "0")
			accounts := []common.Address{}
			for range 2 { // the second is as good, but has no channel
				serve := []string{"serve"}
				if price != "" {
					serve = append(serve, "--price", price)
				}
				accounts = append(accounts, e2e.NewUser(t, devnet.Network).Start(serve...).Await("ready").Address)
			}
			u := device(t, devnet.Network)
			accounts = append(accounts, u.Run("wallet").Address)

			for job := range 4 {
				wantLife(t, u.Run(life(t, "--keep-open")...), true)
				if n := transactions(t, devnet.RPC, accounts); n != 1 {
					t.Fatalf("after job %d there are %d transactions, want only the one that opened the channel", job+1, n)
				}
			}
			u.Run("settle")
			if n := transactions(t, devnet.RPC, accounts); n != 2 {
				t.Errorf("after settling there are %d transactions, want an open and a close", n)
			}
		})
	}
}

// transactions counts what some accounts have sent, mined or not.
func transactions(t *testing.T, url string, accounts []common.Address) (total uint64) {
	client, err := rpc.Dial(url)
	check(t, err)
	defer client.Close()
	for _, account := range accounts {
		var sent hexutil.Uint64
		check(t, client.CallContext(t.Context(), &sent, "eth_getTransactionCount", account, "pending"))
		total += uint64(sent)
	}
	return total
}
