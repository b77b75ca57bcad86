package bench

import (
	"context"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
	"github.com/ethereum/go-ethereum/rpc"
)

// gas reads from the chain's receipts what a job costs, on a new channel and on a kept one.
func (l *lab) gas(ctx context.Context) error {
	r, err := l.startPair(ctx, 0)
	if err != nil {
		return err
	}
	job, err := soupJob(50)
	if err != nil {
		return err
	}
	var totals []gasTotal // after each job
	for _, keep := range []bool{false, true, true} {
		job.Options.KeepOpen = keep
		if _, err := r.buy(ctx, job); err != nil {
			return err
		}
		if !keep {
			if _, err := r.Settle(ctx); err != nil { // waits for the close to be mined
				return err
			}
		}
		total, err := l.contractGas(ctx)
		if err != nil {
			return err
		}
		totals = append(totals, total)
	}
	l.judge("Gas to open and close a channel", samples{totals[0].gas}, Goal{Limit: 110_000}, "%d transactions", totals[0].calls)
	l.judge("Gas for a job on a reused channel", samples{totals[2].gas - totals[1].gas}, Goal{}, "%d transactions", totals[2].calls-totals[1].calls)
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
