package executor

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// A uniformChain shows every channel alike.
type uniformChain struct {
	Chain
	deep chain.Funding
}

func (c uniformChain) Funding(context.Context, chain.ChannelID) (chain.Funding, error) {
	return c.deep, nil
}

type emptyBook struct{ Book }

func (emptyBook) Incoming(chain.ChannelID) (Incoming, bool, error) { return Incoming{}, false, nil }
func (emptyBook) Observe(chain.Channel, chain.Funding) error       { return nil }

func TestShareIsFreedAtDepthOnlyIfTheChannelIsAsItWasMined(t *testing.T) {
	limit := chain.NewWei(100)
	mined := chain.Funding{Status: chain.Open, Deposit: limit, Expiry: time.Unix(1<<40, 0)}
	for name, deep := range map[string]chain.Funding{
		"the same":   mined,
		"less money": {Status: chain.Open, Deposit: chain.NewWei(1), Expiry: mined.Expiry},
		"less time":  {Status: chain.Open, Deposit: limit, Expiry: time.Unix(1, 0)},
		"refunded":   {Status: chain.Closed, Deposit: limit, Expiry: time.Unix(1, 0)},
		"gone":       {},
	} {
		synctest.Test(t, func(t *testing.T) {
			life, end := context.WithCancel(t.Context())
			config := &Config{
				Chain: uniformChain{deep: deep}, Book: emptyBook{}, Policy: Policy{Unconfirmed: limit},
				Margin: time.Hour, ConfirmTime: time.Second,
			}
			s := &shallows{config: config, life: life, deepened: func() {}, shares: map[chain.ChannelID]*share{}}
			defer s.running.Wait()
			defer end()
			admits := func(n byte) bool { return s.admit(life, chain.Channel{Salt: [32]byte{n}}, mined, limit) != nil }

			if !admits(1) || admits(2) {
				t.Fatalf("%s: the first channel did not take the whole cap", name)
			}
			time.Sleep(time.Minute)
			if awaited := s.awaits(chain.Channel{Salt: [32]byte{1}}.ID()); awaited != (deep.Status == chain.Absent) {
				t.Errorf("%s: kept from the keeper: %v", name, awaited)
			}
			if freed := admits(3); freed != (deep == mined) {
				t.Errorf("%s: freed at depth: %v", name, freed)
			}
			if time.Sleep(2 * config.Margin); !admits(4) {
				t.Errorf("%s: the share was never freed", name)
			}
		})
	}
}
