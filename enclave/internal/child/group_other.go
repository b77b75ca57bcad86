//go:build !unix

package child

import "os"

func killGroup(leader *os.Process) { _ = leader.Kill() }
