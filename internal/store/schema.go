package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// ErrForeign is returned when another application's tables stand where the store's would go.
var ErrForeign = errors.New("the store's schema belongs to another application")

const (
	versionTable = "goose_db_version"
	// markerTable tells a store from other applications' tables. Every format has it.
	markerTable = "key_sightings"

	cureForSharedSchema = "give symadmin its own, with CREATE SCHEMA symadmin AUTHORIZATION its_user, and put search_path=symadmin in the URL"
)

// firstTables are those of the first migration.
var firstTables = []string{"inbox", "outbox", "changes", "change_rows", "audit", "floods", "forms", "pins", "settings", markerTable, "key_reminders"}

// findSchema returns the first schema in search_path that holds a store, or else the one that new tables go in.
func findSchema(ctx context.Context, conn *sql.Conn) (string, error) {
	var schema sql.NullString
	err := conn.QueryRowContext(ctx, `SELECT coalesce(
		(SELECT nspname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace WHERE pg_class.oid = to_regclass($1)),
		current_schema())`, markerTable).Scan(&schema)
	if err == nil && !schema.Valid {
		err = errors.New("the store has no schema for its tables: create the one that search_path names, and grant this user USAGE and CREATE on it")
	}
	return schema.String, err
}

// findTable returns the first of names that a schema holds, or "".
func findTable(ctx context.Context, conn *sql.Conn, schema string, names ...string) (string, error) {
	var name string
	err := conn.QueryRowContext(ctx, `SELECT tablename FROM pg_tables WHERE schemaname = $1 AND tablename = ANY($2::text[])
		ORDER BY array_position($2::text[], tablename::text) LIMIT 1`, schema, names).Scan(&name)
	return name, ignoreNoRows(err)
}

// postgresVersion reads the version table of the store's own schema, as other applications use goose too.
func postgresVersion(ctx context.Context, conn *sql.Conn) (version int64, err error) {
	ctx, cancel := context.WithTimeout(ctx, heartbeatTimeout)
	defer cancel()
	schema, err := findSchema(ctx, conn)
	if err != nil {
		return 0, err
	}
	versions, err := findTable(ctx, conn, schema, versionTable)
	if err != nil {
		return 0, err
	}
	var unreadable error
	if versions != "" {
		unreadable = conn.QueryRowContext(ctx, latestVersion+pgx.Identifier{schema, versionTable}.Sanitize()).Scan(&version)
	}
	// The tables are looked for last, since another replica may be creating them just now.
	table, err := findTable(ctx, conn, schema, append([]string{markerTable}, firstTables...)...)
	switch {
	case err != nil:
		return 0, err
	case table == markerTable:
		return version, unreadable
	case version > 0 || isDenied(unreadable):
		table = versionTable
	case table == "":
		return 0, unreadable
	}
	return 0, fmt.Errorf("%w (%s.%s is not symadmin's) and was left untouched: %s", ErrForeign, schema, table, cureForSharedSchema)
}
