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

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"symadmin/internal/config"
)

// ErrMissing is returned by Inspect for a store that no bot has run on.
var ErrMissing = errors.New("the store does not exist yet: `symadmin run` creates it")

// Inspect opens an existing store for reading, also while a bot runs on it.
// It needs no right to write, so a standby or a backup in a read-only folder will do.
func Inspect(ctx context.Context, location string) (*Store, error) {
	if !config.IsPostgres(location) {
		return inspectFile(ctx, location)
	}
	settings, err := parseURL(location)
	if err != nil {
		return nil, err
	}
	s := newStore(sql.OpenDB(newReadConnector(settings)), "")
	return s.ifReadable(ctx)
}

func inspectFile(ctx context.Context, path string) (*Store, error) {
	file, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, ErrMissing
	}
	s, err := openSQLite(path, readWrite())
	if err != nil {
		return nil, err
	}
	if s, err = s.ifReadable(ctx); !cannotOpenJournal(err) {
		return s, err
	}
	if probe, err := os.Open(path); err != nil {
		return nil, fmt.Errorf("cannot read the store: %w; run this as the file's owner", err)
	} else if err := probe.Close(); err != nil {
		return nil, err
	}
	// Even to read, SQLite creates files beside this one, unless told that it never changes.
	// It then ignores the journal, which would pass off a shorter audit log as the whole.
	for _, journal := range []string{file + "-wal", file + "-journal"} {
		if info, statErr := os.Stat(journal); statErr == nil && info.Size() > 0 {
			return nil, fmt.Errorf("part of the store is in %s, which cannot be read in place: copy both files, as a user who may read them, to a folder that this user can write to", journal)
		}
	}
	if s, err = openSQLite(path, url.Values{"mode": {"ro"}, "immutable": {"1"}}); err != nil {
		return nil, err
	}
	return s.ifReadable(ctx)
}

func cannotOpenJournal(err error) bool {
	failure, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return false
	}
	const primaryCode = 0xff
	code := failure.Code() & primaryCode
	return code == sqlite3.SQLITE_READONLY || code == sqlite3.SQLITE_CANTOPEN
}

// ifReadable returns s if it is a store in a known format, and otherwise closes it.
func (s *Store) ifReadable(ctx context.Context) (*Store, error) {
	conn, err := s.connect(ctx)
	if err == nil {
		var version int64
		if version, err = s.version(ctx, conn); err == nil && version == 0 {
			err = ErrMissing
		}
		_ = conn.Close()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}
