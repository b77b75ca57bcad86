// Package store keeps a home's jobs, channels and transactions in SQLite.
//
// Several processes may open one store. Each write is one transaction, synced
// before it returns.
package store

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"
	_ "modernc.org/sqlite" // the driver
)

//go:embed schema.sql
var schema string

//go:embed format2.sql
var format2 string

// migrations[i] turns format i into format i+1. Released ones never change.
var migrations = []string{schema, format2}

// A Store is an open database. It is safe for concurrent use.
type Store struct {
	dir string
	db  *sql.DB

	mu         sync.Mutex // one connection, one transaction at a time
	conn       *sql.Conn
	statements map[string]*sql.Stmt
	sparse     bool // the transaction frees many pages
}

// Open opens the store in a folder, and makes or upgrades it if need be.
func Open(dir string) (_ *Store, err error) {
	path := filepath.Join(dir, "store.db")
	defer func() {
		if err != nil {
			err = fmt.Errorf("opening %s: %w", path, err)
		}
	}()
	if err := os.MkdirAll(filepath.Join(dir, "locks"), 0o700); err != nil {
		return nil, err
	}
	// SQLite does not wait for a busy database while it turns the WAL on.
	opening := flock.New(filepath.Join(dir, "locks", "store"))
	if err := opening.Lock(); err != nil {
		return nil, err
	}
	defer opening.Close()
	if err := create(path); err != nil {
		return nil, err
	}
	pragmas := url.Values{"_pragma": {
		"busy_timeout(60000)", "journal_mode(WAL)", "synchronous(FULL)",
		"foreign_keys(ON)", "journal_size_limit(8388608)", "secure_delete(FAST)",
	}}
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		pragmas.Add("_pragma", "auto_vacuum(INCREMENTAL)") // it writes, and takes hold only in a new file
	}
	s := &Store{dir: dir, statements: map[string]*sql.Stmt{}}
	if s.db, err = sql.Open("sqlite", (&url.URL{Scheme: "file", OmitHost: true, Path: path, RawQuery: pragmas.Encode()}).String()); err != nil {
		return nil, err
	}
	if s.conn, err = s.db.Conn(context.Background()); err == nil {
		err = s.migrate()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// create makes the file private from the start; SQLite's side files take its
// mode. It opens no existing file: closing one would drop this process's locks on it.
func create(path string) error {
	f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, os.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return f.Close()
}

func (s *Store) migrate() error {
	var format int
	if err := s.read(func(t tx) error { return t.row("PRAGMA user_version").Scan(&format) }); err != nil || format == len(migrations) {
		return err
	}
	if format > len(migrations) {
		return fmt.Errorf("it has format %d, and this version of airtnt reads up to %d: upgrade airtnt", format, len(migrations))
	}
	return s.write(func(tx) error {
		for ; format < len(migrations); format++ {
			script := fmt.Sprintf("%s; PRAGMA user_version = %d", migrations[format], format+1)
			if _, err := s.conn.ExecContext(context.Background(), script); err != nil {
				return err
			}
		}
		return nil
	})
}

// Close closes the store.
func (s *Store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, statement := range s.statements {
		_ = statement.Close()
	}
	if s.conn != nil {
		_ = s.conn.Close()
	}
	return s.db.Close()
}
