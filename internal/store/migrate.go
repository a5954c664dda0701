package store

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"
)

//go:embed migrations/*.sql
var migrations embed.FS

// format is the number of the last migration.
const format = 3

// ErrNewer is returned for a store that a later release has written.
var ErrNewer = errors.New("the store is newer than this symadmin")

// version reads the store's format without writing anything; 0 is an empty store.
func (s *Store) version(ctx context.Context) (int64, error) {
	exists := `SELECT count(*) > 0 FROM sqlite_master WHERE name = 'goose_db_version'`
	if s.Shared() {
		exists = `SELECT to_regclass('goose_db_version') IS NOT NULL`
	}
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	var migrated bool
	if err := s.db.QueryRowContext(ctx, exists).Scan(&migrated); err != nil {
		return 0, fmt.Errorf("cannot read the store (%s): %w; check `store` in the config", s.name(), err)
	}
	if !migrated {
		return 0, nil
	}
	version, err := s.number(ctx, `SELECT coalesce(max(version_id), 0) FROM goose_db_version`)
	if err == nil && version > format {
		err = fmt.Errorf("%w (format %d, and this one knows up to %d) and was left untouched: run the newer release, or restore a backup", ErrNewer, version, format)
	}
	return version, err
}

func (s *Store) migrate(ctx context.Context) error {
	dialect := goose.DialectSQLite3
	if s.Shared() {
		dialect = goose.DialectPostgres
	}
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, s.db, files)
	if err == nil {
		_, err = provider.Up(ctx)
	}
	if err != nil {
		return fmt.Errorf("cannot set up the store's tables: %w", err)
	}
	return nil
}
