//go:build crashpoints

package crashpoint

import (
	"fmt"
	"os"
	"sync"
	"syscall"
)

var (
	mu       sync.Mutex
	writes   int
	lastSeen int64 = -1
)

// Commit calls commit, unless this is the chosen point. changes gives a count
// of the rows ever changed. A transaction that changed none is no point: how
// many of those there are depends on timing.
func Commit(commit func() error, changes func() int64) error {
	var (
		mode  string
		point int
	)
	if _, err := fmt.Sscan(os.Getenv(Variable), &mode, &point); err != nil {
		return commit()
	}
	mu.Lock()
	defer mu.Unlock()
	seen := changes()
	if seen == lastSeen {
		return commit()
	}
	lastSeen = seen
	if writes++; writes < point {
		return commit()
	}
	if mode == After {
		if err := commit(); err != nil {
			return err
		}
	}
	fmt.Fprintln(os.Stderr, Reached)
	if mode == Fail {
		return syscall.ENOSPC
	}
	_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	select {}
}
