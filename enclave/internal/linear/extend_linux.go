package linear

import "golang.org/x/sys/unix"

// extend moves a reservation's pages into a larger one, or returns nil. A copy
// would hold them twice for a moment, and touch those that the guest never has.
func extend(b []byte, n int) []byte {
	extended, _ := unix.Mremap(b, n, unix.MREMAP_MAYMOVE)
	return extended
}
