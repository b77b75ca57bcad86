package store

import (
	"database/sql"

	"github.com/airtnt/airtnt/enclave/program"
)

// A Held is a result that waits for its job's end, since it may yet be undone.
type Held struct {
	Position uint64 // an item's number, or where in a stateful program's output it begins
	program.Outcome
}

// Hold stores results in order. Each replaces what was at its position, and if
// they are pieces of one stream, all that came after it too.
func (s *Store) Hold(job string, stream bool, results []Held) error {
	return s.write(func(t tx) (err error) {
		for i := 0; err == nil && i < len(results); i++ {
			r := results[i]
			if stream {
				err = t.exec("DELETE FROM held WHERE job = ? AND position >= ?", job, int64(r.Position))
			}
			if err == nil {
				err = t.exec("REPLACE INTO held VALUES (?, ?, ?, ?, ?, ?, ?)",
					job, int64(r.Position), r.Output, r.Status, []byte(r.Detail), r.Stderr, r.Files)
			}
		}
		return err
	})
}

// NextHeld returns a job's first held result at or after a position, or nil.
func (s *Store) NextHeld(job string, position uint64) (next *Held, err error) {
	err = s.read(func(t tx) error {
		return t.each(func(rows *sql.Rows) error {
			next = new(Held)
			return rows.Scan(&next.Position, &next.Output, &next.Status, &next.Detail, &next.Stderr, &next.Files)
		}, `SELECT position, output, status, coalesce(detail, x''), stderr, files FROM held
			WHERE job = ? AND position >= ? ORDER BY position LIMIT 1`, job, int64(position))
	})
	return next, err
}
