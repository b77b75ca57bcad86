package market

import "time"

// Limits that users meet.
const (
	// MaxRoundTimeout is the longest that a requester waits for one round,
	// whatever an offer says.
	MaxRoundTimeout = 10 * time.Minute
	// MaxParallel is the most executors that one job uses at once.
	MaxParallel = 64
	// MaxItem is the largest item of a pure job, in bytes.
	MaxItem = 64 << 20
)

// The requester's tuning.
const (
	answerLimit    = 10 * time.Second // for a message that needs no computing, a key above all
	acceptLimit    = 30 * time.Second // for an answer that may start an enclave or read the chain
	resumeLimit    = 90 * time.Second // for an answer that waits for a round under way
	reconnectLimit = 3 * time.Second  // to get back to an executor before moving on
	closeLimit     = 30 * time.Second // for a promised close, before another executor is tried
	flushDelay     = 50 * time.Millisecond
	idleWait       = 20 * time.Second // for items that another executor may drop

	searchGrace     = 250 * time.Millisecond // for better offers, after the first usable one
	maxRelayGrace   = 3 * time.Second        // more, for a cheaper one behind a relay
	searchLimit     = 10 * time.Second
	offerShelfLife  = 10 * time.Second
	defaultPatience = 20 * time.Second // when nobody answers
	refusedPatience = 2 * time.Second  // when those who answer will not do
	farPatience     = 8 * time.Second  // when they are too far: a punched hole may be nearer than the relay
	busyPatience    = 10 * time.Minute // when a slot may come free

	maxStrikes     = 3  // failures of one executor with no round paid between them
	maxWasted      = 4  // channels to one executor that bought less than their gas
	maxWastedInAll = 16 // and to all, beyond one for each lane
	maxHalts       = 3  // of one session, with no round between them
	maxHungItems   = 16 // of one run of a pure job

	batchBytes  = 8 << 20
	batchRounds = 4 // windows of rounds in one batch of items
)

// The executor's tuning.
const (
	greetingLimit = 10 * time.Second // for each message before a slot is held
	idleLimit     = 60 * time.Second // for the next task
	chainLagLimit = 20 * time.Second // for our endpoint to confirm what the requester's has
	compileLimit  = 60 * time.Second
	keeperPeriod  = 2 * time.Second
	keeperRetry   = 15 * time.Second
	maxCollecting = 16 // transactions under way at once

	maxStreams          = 512
	maxStreamsPerOrigin = 64 // that have paid nothing yet
	streamsPerSecond    = 50 // for each origin, in bursts of twice as many
	maxOrigins          = 4096

	quickModule      = 4 << 20 // bytes that compile in a few seconds
	moduleCacheBytes = 128 << 20
	maxStoredDebt    = 32 << 20 // bytes of one channel's unpaid rounds: past it none is started, and none is kept
)
