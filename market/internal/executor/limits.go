package executor

import "time"

const (
	greetingLimit  = 10 * time.Second // for each message before a slot is held
	idleLimit      = 60 * time.Second // for the next task
	chainLagLimit  = 20 * time.Second // for our endpoint to confirm what the requester's has
	displacedLimit = time.Second      // for a stream that has lost its seat to be told so
	askMemory      = time.Hour        // of an origin's proposals that paid nothing
	feeLife        = 5 * time.Minute
	keeperPeriod   = 2 * time.Second
	keeperRetry    = 15 * time.Second // doubles with each failure
	longestLook    = time.Minute      // between the keeper's looks at the chain's time
	maxCollecting  = 16               // transactions under way at once

	enclavePeriod   = time.Second // between looks for idle enclaves that have died
	firstStartLimit = 10 * time.Minute
	maxStartRetry   = 15 * time.Second
	briskStart      = 5 * time.Second  // a slot whose enclave takes longer is not offered meanwhile
	enclaveWait     = 20 * time.Second // of a proposal, which must be answered within line.AcceptLimit

	maxSlots            = 256
	maxStreams          = 512
	maxStreamsPerOrigin = 64   // that have paid nothing yet
	crowdedStreams      = 4    // of those, once half of all streams are taken, so that a few origins cannot take the rest
	streamsPerSecond    = 50   // for each origin, in bursts of twice as many
	maxHistories        = 4096 // of channels that no stream is using
	maxOrigins          = 4096

	quickModule      = 4 << 20 // bytes that compile in a few seconds
	moduleCacheBytes = 128 << 20
)
