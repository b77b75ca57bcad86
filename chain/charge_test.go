package chain_test

import (
	"context"
	"encoding/json"
	"errors"
	"testing"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// meter is a journal that counts charges, and can fail just after it has stored one.
type meter struct {
	*chain.MemoryJournal
	charges map[uint64]chain.Charge
	crash   error
}

func (m *meter) Charge(c chain.Charge) error {
	m.charges[c.Nonce] = c
	return m.crash
}

func (m *meter) total() (sum uint64) {
	for _, c := range m.charges {
		sum += c.Burned.Big().Uint64()
	}
	return sum
}

func (r *rig) metered(w *wallet) *meter {
	m := &meter{MemoryJournal: w.journal, charges: map[uint64]chain.Charge{}}
	w.Sender = chain.NewSender(r.client, w.key, m, nil)
	return m
}

func TestChargesAreExactAcrossCrashesReplacementsAndReverts(t *testing.T) {
	r := newRig(t, 0, 1)
	payer, payee := r.metered(&r.payer), r.metered(&r.payee)
	payer.crash = errDiskFull
	wantError(t, r.open(), errDiskFull, "")
	payer.crash = nil
	noError(t, r.payer.Flush(r.ctx))

	r.spike()
	noError(t, r.claim())
	r.proxy.mend()

	noError(t, r.dev.AdvanceTime(25*time.Hour))
	r.abandon(func(ctx context.Context) error { return r.payee.Close(ctx, r.channel, r.voucher(40), claimedKey) })
	noError(t, errors.Join(r.payer.Refund(r.ctx, r.channel), r.payee.Flush(r.ctx)))

	r.wantBalance(r.payer.Address(), walletBalance-30-payer.total())
	r.wantBalance(r.payee.Address(), walletBalance+30-payee.total())
	for m, purpose := range map[*meter]chain.Purpose{payer: chain.AsPayer, payee: chain.AsPayee} {
		for nonce := range uint64(2) {
			if c := m.charges[nonce]; c.Purpose != purpose || c.Channel != r.channel.ID() {
				t.Errorf("charged %+v, want purpose %d", c, purpose)
			}
		}
	}
}

func TestRollupsFeesBesideGasAreCharged(t *testing.T) {
	r := newRig(t, 0, 1)
	m := r.metered(&r.payer)
	r.proxy.set(func(request rpcRequest) rpcAnswer {
		answer := r.proxy.forward(request)
		var receipt map[string]json.RawMessage
		if request.Method == "eth_getTransactionReceipt" && json.Unmarshal(answer.Result, &receipt) == nil && receipt != nil {
			receipt["l1Fee"], receipt["operatorFeeScalar"] = toJSON(hexutil.Uint64(5e6)), toJSON("0x1")
			return resultOf(receipt)
		}
		if request.Method == "eth_call" {
			return resultOf(hexutil.Bytes{77})
		}
		return answer
	})
	noError(t, gift(r.payer, 0)(r.ctx))
	r.wantBalance(r.payer.Address(), walletBalance-m.total()+5e6+77)
}
