package collateral

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/airtnt/airtnt/enclave/internal/dcap"
)

// A cache is a folder with one bundle for each platform, dated by when it was
// fetched. The empty cache keeps nothing.
type cache string

func (dir cache) path(p dcap.Platform) string {
	return filepath.Join(string(dir), fmt.Sprintf("%s-%x-%s.collateral", p.TEE, p.FMSPC, p.CA))
}

// load returns nil for a copy that is absent, damaged or expired: the cure for each is to fetch.
func (dir cache) load(p dcap.Platform, quote []byte, now time.Time) *edition {
	if dir == "" {
		return nil
	}
	info, err := os.Stat(dir.path(p))
	if err != nil {
		return nil
	}
	bundle, err := dcap.ReadFile(dir.path(p), dcap.MaxCollateral)
	if err != nil {
		return nil
	}
	c, err := dcap.ParseBundle(bundle)
	if err != nil {
		return nil
	}
	e, err := vet(c, quote, now)
	if err != nil {
		return nil
	}
	if info.ModTime().Before(now) {
		e.fetched = info.ModTime()
	}
	return e
}

// store replaces the copy in one step, since several processes may share the folder.
func (dir cache) store(p dcap.Platform, e *edition) error {
	if dir == "" {
		return nil
	}
	if err := os.MkdirAll(string(dir), 0o700); err != nil {
		return err
	}
	f, err := os.CreateTemp(string(dir), ".collateral-*")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.Write(e.bundle)
	if err := errors.Join(err, f.Sync(), f.Close(), os.Chtimes(f.Name(), e.fetched, e.fetched)); err != nil {
		return err
	}
	return os.Rename(f.Name(), dir.path(p))
}
