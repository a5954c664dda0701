// Package store keeps the inbox, the outbox, Changes and the audit chain, in
// SQLite or PostgreSQL. Anyone may read; only the one Leader writes.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"symadmin/internal/config"

	"modernc.org/sqlite"
)

// ErrNotFound is returned for a Change, form or message that the store does not hold.
var ErrNotFound = errors.New("not in the store")

const (
	connections    = 4 // one is the leader's
	connectTimeout = 5 * time.Second
	// A PostgreSQL server that has gone silent would otherwise be waited for until TCP gives up.
	readTimeout = 30 * time.Second
)

// Store is an open database.
type Store struct {
	db   *sql.DB
	path string // empty for PostgreSQL
	// primary makes db's connections, for a PostgreSQL store that is open to be led.
	primary *primaryConnector
}

// Open opens a store to run a bot on, creating an SQLite file if need be.
func Open(location string) (*Store, error) {
	if config.IsPostgres(location) {
		return openPostgres(location)
	}
	// Closing any descriptor of a file drops the process's locks on it, so an existing one is left shut.
	file, err := os.OpenFile(filepath.Clean(location), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("cannot create the store: %w; set `store` to a file in a folder that this user can write to", err)
	}
	return openSQLite(location, readWrite())
}

func readWrite() url.Values {
	return url.Values{"mode": {"rw"}, "_pragma": {"busy_timeout(5000)", "synchronous(FULL)", "cache_size(-1024)"}}
}

func openSQLite(path string, query url.Values) (*Store, error) {
	// In a URI, a path that starts with two slashes would name a host.
	path = filepath.Clean(path)
	// As durable as fsync, without waiting for the file's timestamps. Where there is none, fsync stays.
	_, _ = sqlite.Fdatasync(true)
	db, err := sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+"?"+query.Encode())
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return newStore(db, path), nil
}

func openPostgres(location string) (*Store, error) {
	settings, err := parseURL(location)
	if err != nil {
		return nil, err
	}
	primary := newPrimaryConnector(settings)
	s := newStore(sql.OpenDB(primary), "")
	s.primary = primary
	return s, nil
}

func newStore(db *sql.DB, path string) *Store {
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return &Store{db: db, path: path}
}

// connect takes one connection out of the pool.
func (s *Store) connect(ctx context.Context) (*sql.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	conn, err := s.db.Conn(ctx)
	if err != nil && !errors.Is(err, ErrReadOnly) {
		err = s.unreadable(err)
	}
	return conn, err
}

func (s *Store) unreadable(err error) error {
	return fmt.Errorf("cannot read the store (%s): %w; check `store` in the config", s.name(), err)
}

// Shared reports whether other replicas can use the store.
func (s *Store) Shared() bool { return s.path == "" }

// name is the store as an error may show it. A URL may hold a password.
func (s *Store) name() string {
	if s.Shared() {
		return "PostgreSQL"
	}
	return s.path
}

// Close releases the store. A Leader must resign first.
func (s *Store) Close() error { return s.db.Close() }
