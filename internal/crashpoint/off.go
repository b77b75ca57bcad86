//go:build !crashpoints

package crashpoint

// Commit calls commit.
func Commit(commit func() error, _ func() int64) error { return commit() }
