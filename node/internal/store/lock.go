package store

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/airtnt/airtnt/market"
)

// Lock takes a lock across processes, or returns [market.ErrLocked]. The
// system frees it if this process dies. name must be safe as a file name.
func (s *Store) Lock(name string) (unlock func(), err error) {
	path := filepath.Join(s.dir, "locks", name)
	for {
		lock := flock.New(path)
		taken, err := lock.TryLock()
		if err != nil {
			return nil, err
		}
		if !taken {
			return nil, market.ErrLocked
		}
		// A holder removes the file as it leaves, so that none pile up. A lock
		// on a file that was removed meanwhile excludes nobody.
		held, err := lock.Stat()
		if err != nil {
			_ = lock.Close()
			return nil, err
		}
		if current, err := os.Stat(path); err == nil && os.SameFile(held, current) {
			return func() {
				_ = os.Remove(path)
				_ = lock.Close()
			}, nil
		}
		_ = lock.Close()
	}
}

// Locked reports whether some process holds a lock. It writes nothing while none does.
func (s *Store) Locked(name string) (bool, error) {
	if _, err := os.Stat(filepath.Join(s.dir, "locks", name)); errors.Is(err, os.ErrNotExist) {
		return false, nil
	}
	unlock, err := s.Lock(name)
	if errors.Is(err, market.ErrLocked) {
		return true, nil
	}
	if err == nil {
		unlock()
	}
	return false, err
}
