//go:build !linux

package netns

import (
	"errors"
	"os"
)

// New skips the test before either of these can be called.

func (*Host) enter(func() error) error { return errors.ErrUnsupported }

func openTap(string) (*os.File, error) { return nil, errors.ErrUnsupported }
