//go:build !unix && !windows

package child

func (*Process) enlist() {}

// Memory returns zero, since this system does not say.
func (*Process) Memory() uint64 { return 0 }
