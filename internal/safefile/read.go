package safefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// Read returns a file of at most limit bytes. It may be a pipe.
func Read(path string, limit int64) ([]byte, error) {
	data, err := read(path, limit)
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	return data, nil
}

func read(path string, limit int64) ([]byte, error) {
	f := os.Stdin // which cannot be opened by name if it is a socket
	if path != f.Name() {
		var err error
		if f, err = os.Open(path); err != nil {
			return nil, err
		}
		defer f.Close()
	}
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	size := info.Size()
	if size <= limit {
		data.Grow(int(size) + bytes.MinRead)
		size, err = data.ReadFrom(io.LimitReader(f, limit+1))
	}
	if size > limit {
		return nil, fmt.Errorf("it is over the limit of %d bytes", limit)
	}
	return data.Bytes(), err
}
