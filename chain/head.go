package chain

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/common/hexutil"
)

// headMemory is how long an endpoint is held to the highest block that it has
// shown. After that a lower head is believed: the chain may really be shorter.
const headMemory = time.Minute

// header is the little that we need of a block, so that chains whose headers
// differ from Ethereum's can be read too.
type header struct {
	Number  hexutil.Uint64 `json:"number"`
	Hash    common.Hash    `json:"hash"`
	Time    hexutil.Uint64 `json:"timestamp"`
	BaseFee *hexutil.Big   `json:"baseFeePerGas"`
}

// heads remembers the newest block seen. A hosted endpoint is many nodes behind
// one name, and the next answer may come from one that is behind.
type heads struct {
	mu        sync.Mutex
	newest    header
	firstSeen time.Time
	lastSeen  time.Time
	told      time.Time // the latest chain time given out
}

// see records h, and returns the newest head.
func (s *heads) see(h header, now time.Time) header {
	s.mu.Lock()
	defer s.mu.Unlock()
	if h.Number < s.newest.Number && now.Sub(s.lastSeen) < headMemory {
		return s.newest
	}
	if h.Hash != s.newest.Hash {
		s.firstSeen = now
	}
	s.newest, s.lastSeen = h, now
	return h
}

// time returns the chain time. It uses now only to measure an interval.
func (s *heads) time(now time.Time) time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t := time.Unix(int64(s.newest.Time), 0).Add(now.Sub(s.firstSeen)); t.After(s.told) {
		s.told = t
	}
	return s.told
}

// Now returns the chain's time: that of the newest block, plus the time since
// the client first saw it. It never goes back, and the wall clock has no part in it.
func (c *Client) Now(ctx context.Context) (time.Time, error) {
	if _, err := c.head(ctx); err != nil {
		return time.Time{}, err
	}
	return c.LastNow(), nil
}

// LastNow is [Client.Now] with no I/O: it counts on from the last block seen.
func (c *Client) LastNow() time.Time { return c.heads.time(time.Now()) }

// BlockNumber returns the number of the newest block. Every read names its
// block by this number, so a node that is behind fails and is asked again,
// where it would have answered for "latest" with the past.
func (c *Client) BlockNumber(ctx context.Context) (uint64, error) {
	h, err := c.head(ctx)
	return uint64(h.Number), err
}

func (c *Client) head(ctx context.Context) (header, error) {
	h, err := c.header(ctx, "latest")
	if err != nil {
		return header{}, err
	}
	return c.heads.see(h, time.Now()), nil
}

func (c *Client) header(ctx context.Context, block string) (h header, err error) {
	if err := c.endpoint.Call(ctx, &h, "eth_getBlockByNumber", block, false); err != nil {
		return header{}, err
	}
	if h.Hash == (common.Hash{}) || h.Time >= 1<<expiryBits {
		return header{}, fmt.Errorf("%s has no valid block %q", c.endpoint, block)
	}
	return h, nil
}
