package netfile

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// The network files in a home.
const (
	DevnetName = "devnet.toml" // of the devnet that runs from it
	JoinedName = "joined.toml" // of the network that it has joined
)

// Default returns the path of the network file for a command that names none.
// It may not exist. A running devnet comes first, so that what is meant as a
// trial never spends real money; the file of one that was killed does not.
func Default(home string) string {
	joined := filepath.Join(home, JoinedName)
	if _, err := os.Lstat(joined); errors.Is(err, os.ErrNotExist) || DevnetRuns(home) {
		return filepath.Join(home, DevnetName)
	}
	return joined
}

func devnetLock(home string) string { return filepath.Join(home, "locks", "devnet") }

// DevnetRuns reports whether a devnet holds the home.
func DevnetRuns(home string) bool {
	lock := flock.New(devnetLock(home), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}

// HoldHome makes a home the caller's devnet's, until release is called or the
// process ends. If another devnet holds it, release is nil.
func HoldHome(home string) (release func() error, err error) {
	if err := os.MkdirAll(filepath.Dir(devnetLock(home)), 0o700); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 500*time.Millisecond) // DevnetRuns has the lock for a moment
	defer cancel()
	lock := flock.New(devnetLock(home))
	if taken, err := lock.TryLockContext(ctx, 10*time.Millisecond); taken {
		return lock.Close, nil
	} else if !errors.Is(err, context.DeadlineExceeded) {
		return nil, err
	}
	return nil, nil
}
