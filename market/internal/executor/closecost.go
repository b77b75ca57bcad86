package executor

import (
	"context"
	"sync"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// closeCost remembers what a close costs, for offers, which cannot wait for the chain.
type closeCost struct {
	chain   Chain
	running sync.WaitGroup

	mu    sync.Mutex
	cost  chain.Wei
	asked time.Time
}

func (c *closeCost) read(ctx context.Context) (chain.Wei, error) {
	cost, err := c.chain.ClaimCost(ctx)
	if err == nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.cost, c.asked = cost, time.Now()
	}
	return cost, err
}

// last returns the last answer, and asks again if that is old. A proposal that
// goes by a stale fee is countered.
func (c *closeCost) last(ctx context.Context) chain.Wei {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.asked) > feeLife && ctx.Err() == nil {
		c.asked = time.Now()
		c.running.Go(func() { _, _ = c.read(ctx) }) // bargaining reports a chain that fails
	}
	return c.cost
}

// wait may be called once the context given to last has ended.
func (c *closeCost) wait() {
	c.mu.Lock()
	c.asked = time.Now() // under the lock, so that no read is about to start
	c.mu.Unlock()
	c.running.Wait()
}
