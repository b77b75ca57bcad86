// Package crashpoint lets a test kill the command, or fail its disk, at a chosen
// write to the store. It does nothing unless built with -tags crashpoints, so
// the released command has no such switch.
package crashpoint

// Variable names the environment variable that chooses the point: a mode, a
// space, and the number of a write, counted from 1.
const Variable = "AIRTNT_CRASHPOINT"

// The modes.
const (
	Before = "before" // die just before the write is committed
	After  = "after"  // die just after
	Fail   = "fail"   // fail that write and all later ones
	Pause  = "pause"  // after that write, hold the store until SIGUSR1
)

// Reached is written to stderr when the point is reached.
const Reached = "crashpoint reached"
