package executor

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
	"github.com/airtnt/airtnt/market/internal/tariff"
)

// Why a transaction is put off.
var (
	errNotWorthClosing = errors.New("the day's allowance for closes that lose money is spent")
	errTooLittle       = errors.New("the channel owes too little for the gas of a claim")
)

// thrift keeps peers from making an executor burn gas. A nil one, as for an
// executor with no price, closes and claims whatever it is asked to.
type thrift struct {
	chain Chain

	mu      sync.Mutex
	losses  tariff.Losses
	allowed map[chain.ChannelID]bool // closes that are counted, and not yet made
}

func newThrift(config *Config) *thrift {
	if config.Policy.Price.IsZero() {
		return nil
	}
	return &thrift{chain: config.Chain, allowed: map[chain.ChannelID]bool{}}
}

// judge reports whether what an open channel owes is worth a voucher's gas. It
// returns errNotWorthClosing if a close must wait.
func (t *thrift) judge(ctx context.Context, id chain.ChannelID, earned, owed chain.Wei, closing bool) (worthClaiming bool, err error) {
	if t == nil {
		return true, nil
	}
	gas, err := t.chain.ClaimCost(ctx)
	if err != nil {
		return false, err
	}
	if !closing {
		return gas.Mul(4).Less(owed), nil // whatever the operator's threshold: the fee pays for one transaction
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.allowed[id] && !t.losses.Allow(earned, gas, time.Now()) {
		return false, errNotWorthClosing
	}
	t.allowed[id] = true
	return tariff.WorthClaiming(owed, gas), nil
}

func (t *thrift) closed(id chain.ChannelID) {
	if t != nil {
		t.mu.Lock()
		defer t.mu.Unlock()
		delete(t.allowed, id)
	}
}
