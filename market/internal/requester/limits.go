package requester

import "time"

// MaxParallel is the most executors that one job uses at once.
const MaxParallel = 64

const (
	reconnectLimit = 3 * time.Second  // to get back to an executor before moving on
	closeLimit     = 30 * time.Second // for a promised close, before another executor is tried
	maxLoadWait    = 6 * time.Minute  // for an enclave to take one piece, whatever the others have earned
	waitingNotice  = 30 * time.Second // between reminders that the job waits for the chain
	flushDelay     = 50 * time.Millisecond
	idleWait       = 20 * time.Second // for items that another executor may drop
	maxSettling    = 16               // channels at once

	searchGrace     = 250 * time.Millisecond // for better offers, after the first usable one
	maxRelayGrace   = 3 * time.Second        // more, for a cheaper one behind a relay
	searchLimit     = 10 * time.Second
	offerShelfLife  = 10 * time.Second
	defaultPatience = 20 * time.Second // when nobody answers
	refusedPatience = 2 * time.Second  // when those who answer will not do
	farPatience     = 8 * time.Second  // when they are too far: a punched hole may be nearer than the relay
	busyPatience    = 10 * time.Minute // when a slot may come free

	maxStrikes  = 3  // failures of one executor with no round paid between them
	maxWasted   = 4  // sessions in a row with one executor that bought less than their gas
	maxHalts    = 3  // of one session, with no round between them
	maxFailedOn = 64 // executors remembered for a job that failed

	expectedPauses = 64 // of items, in one session or deposit of a job that has had one

	maxSampledStates = 2  // copies that wait to be repeated from
	maxSampledItems  = 64 // that wait to be repeated
	maxKeptStarts    = 4  // states in which executors began; a later one is undone from the last of them
	maxLead          = 4  // rounds, of one side of a confirmed job over the other
	sampledRounds    = 8  // a round has at most this part of the cycles done, so that a sample has enough to draw from

	batchBytes  = 8 << 20
	batchRounds = 4 // windows of rounds in one batch of items
)
