//go:build crashpoints

package crashpoint

import (
	"fmt"
	"os"
	"os/signal"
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
	if writes++; writes < point || writes > point && mode == Pause {
		return commit()
	}
	if mode == After || mode == Pause {
		if err := commit(); err != nil {
			return err
		}
	}
	proceed := make(chan os.Signal, 1)
	signal.Notify(proceed, syscall.SIGUSR1)
	fmt.Fprintln(os.Stderr, Reached)
	switch mode {
	case Fail:
		return syscall.ENOSPC
	case Before, After:
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	}
	<-proceed
	return nil
}
