package discovery

import (
	"time"

	"golang.org/x/time/rate"
)

// Part of the protocol: docs/discovery.md gives them to other clients.
const (
	offerLifetime = 30 * time.Minute
	announceEvery = 10 * time.Minute
	// clockSlack is how far off a clock may be before gossip drops its offers.
	clockSlack = 2 * time.Hour
	// sampleSize bounds a list, a DHT lookup, and the offers from one Find.
	sampleSize = 128

	// An executor that heard this many announcements within announceEvery
	// passes its turn, so that the topic is no busier with 10,000 than with 160.
	crowd     = 160
	maxPasses = 72

	bucketSize = 8
)

// Tuning.
const (
	maxBootstrapPeers = 64
	bookSize          = 1024

	askTimeout   = 5 * time.Second // one dial and exchange, or one source of a search
	staleTimeout = 2 * time.Second // an answer on a connection that was already open
	findTimeout  = 10 * time.Second
	walkTimeout  = 30 * time.Second
	farewellWait = time.Second
	punchWait    = 3 * time.Second
	browseTime   = 400 * time.Millisecond

	listsPerFind = 2
	maxAsking    = 32 // at once, for each source
	askStagger   = 25 * time.Millisecond

	minRedial    = 100 * time.Millisecond
	maxRedial    = 10 * time.Second
	maxRejoin    = 30 * time.Minute
	settleTime   = 1500 * time.Millisecond // longer than gossip takes to form its mesh
	refreshEvery = 30 * time.Minute

	maxThrottled = 4096 // origins remembered by one throttle
)

// walkSpread is the most that a DHT walk is put off. Tests shorten it.
var walkSpread = time.Minute

// A quota is a rate a second, and the burst allowed above it.
type quota struct {
	rate  rate.Limit
	burst int
}

func (q quota) limiter() *rate.Limiter { return rate.NewLimiter(q.rate, q.burst) }

var (
	asksPerOrigin    = quota{50, 500}
	listsPerOrigin   = quota{5, 100}
	gossipPerOrigin  = quota{1, 256}
	gossipInAll      = quota{5, 1024}
	recordsPerOrigin = quota{0.1, 64}
	recordsInAll     = quota{0.5, 512}
	ownAnnouncements = quota{1.0 / 60, 4}
)
