package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// format is the number of the last migration.
const format = 5

// ErrNewer is returned for a store that a later release has written.
var ErrNewer = errors.New("the store is newer than this symadmin")

const latestVersion = `SELECT coalesce(max(version_id), 0) FROM `

// version reads the store's format without writing anything; 0 is an empty store.
func (s *Store) version(ctx context.Context, conn *sql.Conn) (int64, error) {
	read := sqliteVersion
	if s.Shared() {
		read = postgresVersion
	}
	version, err := read(ctx, conn)
	switch {
	case errors.Is(err, ErrForeign):
		return 0, err
	case err != nil:
		return 0, s.unreadable(err)
	case version > format:
		return 0, fmt.Errorf("%w (format %d, and this one knows up to %d) and was left untouched: run the newer release, or restore a backup", ErrNewer, version, format)
	}
	return version, nil
}

func sqliteVersion(ctx context.Context, conn *sql.Conn) (version int64, err error) {
	var migrated bool
	err = conn.QueryRowContext(ctx, `SELECT count(*) > 0 FROM sqlite_master WHERE name = $1`, versionTable).Scan(&migrated)
	if err == nil && migrated {
		err = conn.QueryRowContext(ctx, latestVersion+versionTable).Scan(&version)
	}
	return version, err
}

// migrate brings the tables up to date. The schema is PostgreSQL's.
func (s *Store) migrate(ctx context.Context, schema string) error {
	dialect, db, otherEngine := goose.DialectSQLite3, s.db, "*.postgres.sql"
	if s.Shared() {
		// Goose works in the first schema of search_path, which need not be the store's.
		dialect, db, otherEngine = goose.DialectPostgres, sql.OpenDB(schemaConnector{s.primary, schema}), "*.sqlite.sql"
		defer func() { _ = db.Close() }()
	}
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	excluded, err := fs.Glob(files, otherEngine)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, db, files, goose.WithExcludeNames(excluded))
	if err == nil {
		_, err = provider.Up(ctx)
	}
	if isDenied(err) {
		err = fmt.Errorf("%w; grant this user CREATE on the schema %s, and make it the owner of the store's tables", err, schema)
	}
	if err != nil {
		return fmt.Errorf("cannot set up the store's tables: %w", err)
	}
	return nil
}
