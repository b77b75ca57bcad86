package store

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/airtnt/airtnt/internal/crashpoint"
)

// write runs f in a transaction that excludes other writers.
func (s *Store) write(f func(tx) error) error {
	return s.transact("BEGIN IMMEDIATE", f, tx.commitWrite)
}

// read runs f on one snapshot.
func (s *Store) read(f func(tx) error) error { return s.transact("BEGIN", f, tx.commit) }

func (s *Store) transact(begin string, f, commit func(tx) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := tx{s}
	if err := t.exec(begin); err != nil {
		return err
	}
	err := f(t)
	if err == nil {
		err = commit(t)
	}
	if err != nil {
		_ = t.exec("ROLLBACK") // a full disk has rolled it back already
	} else if s.sparse {
		s.compact()
	}
	return err
}

// A tx runs statements, each compiled once, inside the store's transaction.
type tx struct{ s *Store }

func (t tx) commit() error { return t.exec("COMMIT") }

func (t tx) commitWrite() error {
	return crashpoint.Commit(t.commit, func() (rows int64) {
		_ = t.row("SELECT total_changes()").Scan(&rows) // only tests ask
		return rows
	})
}

func (t tx) prepare(query string) (*sql.Stmt, error) {
	if statement := t.s.statements[query]; statement != nil {
		return statement, nil
	}
	statement, err := t.s.conn.PrepareContext(context.Background(), query)
	if err == nil {
		t.s.statements[query] = statement
	}
	return statement, err
}

func (t tx) change(query string, args ...any) (rows int64, err error) {
	statement, err := t.prepare(query)
	if err != nil {
		return 0, t.explain(err)
	}
	result, err := statement.Exec(args...)
	if err != nil {
		return 0, t.explain(err)
	}
	return result.RowsAffected()
}

func (t tx) exec(query string, args ...any) error {
	_, err := t.change(query, args...)
	return err
}

func (t tx) row(query string, args ...any) *sql.Row {
	return t.s.conn.QueryRowContext(context.Background(), query, args...)
}

// each calls visit on every row of a query.
func (t tx) each(visit func(*sql.Rows) error, query string, args ...any) error {
	statement, err := t.prepare(query)
	if err != nil {
		return t.explain(err)
	}
	rows, err := statement.Query(args...)
	if err != nil {
		return t.explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(rows); err != nil {
			return err
		}
	}
	return t.explain(rows.Err())
}

func (t tx) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("the store in %s: %w", t.s.dir, err)
}
