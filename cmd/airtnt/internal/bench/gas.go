package bench

import (
	"context"
	"fmt"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"
)

// gas reads from the chain's receipts what a channel costs, and a further job on it.
// The close returns part of the deposit, as most do.
func (l *lab) gas(ctx context.Context) error {
	r, err := l.startPair(ctx, 0)
	if err != nil {
		return err
	}
	job, err := soupJob(50)
	if err != nil {
		return err
	}
	job.Options.KeepOpen = true
	var afterJob [2]gasTotal
	for i := range afterJob {
		if _, err := r.buy(ctx, job); err != nil {
			return err
		}
		if afterJob[i], err = l.contractGas(ctx); err != nil {
			return err
		}
	}
	channels, err := r.Settle(ctx) // waits for the close to be mined
	if err != nil {
		return err
	}
	if len(channels) != 1 || channels[0].Claimed.IsZero() || !channels[0].Claimed.Less(channels[0].Deposit) {
		return fmt.Errorf("there was not one close that paid both parties: %+v", channels)
	}
	all, err := l.contractGas(ctx)
	if err != nil {
		return err
	}
	reused := gasTotal{afterJob[1].gas - afterJob[0].gas, afterJob[1].calls - afterJob[0].calls}
	l.judge("Gas to open a channel, and close it with a refund", samples{all.gas}, Goal{Limit: 110_000}, "%d transactions", all.calls)
	l.judge("Gas for a job on a channel left by `--keep-open`", samples{reused.gas}, Goal{}, "%d transactions", reused.calls)
	return nil
}

type gasTotal struct {
	gas   float64
	calls int
}

// contractGas adds up every call of the contract so far.
func (l *lab) contractGas(ctx context.Context) (total gasTotal, err error) {
	client, err := rpc.DialContext(ctx, l.net.Chain().URL())
	if err != nil {
		return total, err
	}
	defer client.Close()
	var block hexutil.Uint64
	if err := client.CallContext(ctx, &block, "eth_blockNumber"); err != nil {
		return total, err
	}
	for ; block > 0; block-- {
		var receipts []struct {
			To      common.Address `json:"to"`
			GasUsed hexutil.Uint64 `json:"gasUsed"`
		}
		if err := client.CallContext(ctx, &receipts, "eth_getBlockReceipts", block); err != nil {
			return total, err
		}
		for _, receipt := range receipts {
			if receipt.To == l.net.Chain().Domain().Contract {
				total = gasTotal{total.gas + float64(receipt.GasUsed), total.calls + 1}
			}
		}
	}
	return total, nil
}
