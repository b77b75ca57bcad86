package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/airtnt/airtnt/chain"
)

// What the store keeps of the past.
const (
	keptJobs     = 1000 // that have ended
	keptChannels = 1000 // closed ones, in each direction
	keptIdle     = 30 * 24 * time.Hour
)

// Prune drops old records, and jobs that nobody has resumed for a month. It
// never drops a channel that holds money, nor within that month a job whose
// result is in its transcript.
func (s *Store) Prune(now time.Time) error {
	idle := now.Add(-keptIdle).Unix()
	return s.write(func(t tx) error {
		return errors.Join(
			t.exec("DELETE FROM jobs WHERE NOT ended AND updated < ?", idle),
			t.exec(`DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE ended ORDER BY rowid DESC LIMIT -1 OFFSET ?)
				AND (updated < ? OR NOT EXISTS (SELECT 1 FROM transcripts WHERE job = jobs.id AND result))`, keptJobs, idle),
			t.exec("DELETE FROM pieces WHERE job IN (SELECT id FROM jobs WHERE updated < ?)", idle), // kept for a retry
			t.exec("DELETE FROM items WHERE job IN (SELECT id FROM jobs WHERE updated < ?)", idle),
			t.exec("DELETE FROM outgoing WHERE id IN (SELECT id FROM outgoing WHERE settled ORDER BY rowid DESC LIMIT -1 OFFSET ?)", keptChannels),
			t.exec(`UPDATE outgoing SET settled = 1, rounds = NULL, record = json_remove(record, '$.session')
				WHERE NOT settled AND record ->> 'status' = ? AND job NOT IN (SELECT id FROM jobs WHERE NOT ended)`, chain.Closed),
			t.exec("DELETE FROM spending WHERE job NOT IN (SELECT id FROM jobs)"),
			t.exec("DELETE FROM gas WHERE owner NOT LIKE '%/%' AND owner NOT IN (SELECT id FROM jobs)"),
			t.exec("DELETE FROM fees WHERE job NOT IN (SELECT id FROM jobs)"),
			t.exec("DELETE FROM covered WHERE channel NOT IN (SELECT id FROM incoming)"),
			t.exec("DELETE FROM suspects WHERE until < ?", idle),
			shrink(t),
		)
	})
}

// shrink gives free pages back to the file system.
func shrink(t tx) error {
	const many = 8192
	var free int
	if err := t.row("PRAGMA freelist_count").Scan(&free); err != nil {
		return t.explain(err)
	}
	if t.s.sparse = free > many; t.s.sparse {
		return nil // one page at a time would take time that grows as their square
	}
	return t.each(func(*sql.Rows) error { return nil }, "PRAGMA incremental_vacuum")
}

// compact is shrink for many pages, after the transaction that freed them.
// Under full auto-vacuum a commit drops them all at once. If it fails, the file
// only stays large.
func (s *Store) compact() {
	s.sparse = false
	_, _ = s.conn.ExecContext(context.Background(), "PRAGMA auto_vacuum = FULL")
	_, _ = s.conn.ExecContext(context.Background(), "PRAGMA auto_vacuum = INCREMENTAL")
}

func (b *Book) prunedEarnings(t tx) (claimed chain.Wei, err error) {
	err = t.each(func(rows *sql.Rows) error { return rows.Scan((*amount)(&claimed)) },
		"SELECT claimed FROM earnings WHERE network = ?", b.network)
	return claimed, err
}

// pruneIncoming folds the oldest closed channels into one sum.
func (b *Book) pruneIncoming(t tx) error {
	before, err := b.prunedEarnings(t)
	if err != nil {
		return err
	}
	total := before
	err = t.each(func(rows *sql.Rows) error {
		var claimed chain.Wei
		err := rows.Scan((*amount)(&claimed))
		total = total.Add(claimed)
		return err
	}, `DELETE FROM incoming WHERE id IN (SELECT id FROM incoming WHERE network = ? AND status = ? ORDER BY rowid DESC LIMIT -1 OFFSET ?)
		RETURNING claimed`, b.network, chain.Closed, keptChannels)
	if err == nil && total != before {
		err = t.exec("REPLACE INTO earnings VALUES (?, ?)", b.network, amount(total))
	}
	return errors.Join(err, shrink(t))
}
