package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5/pgconn"
)

// CheckPostgres returns what would keep a bot from running on the store at a URL. It takes no lock and writes nothing.
func CheckPostgres(ctx context.Context, location string) (err error) {
	s, err := openPostgres(location)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	conn, err := s.connect(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	if err := s.refusePooler(ctx, conn); err != nil {
		return err
	}
	if _, err := s.version(ctx, conn); err != nil {
		return err
	}
	return checkRights(ctx, conn)
}

// checkRights wants CREATE even where the tables exist, as the next release's migrations may need it.
func checkRights(ctx context.Context, conn *sql.Conn) error {
	schema, err := findSchema(ctx, conn)
	if err != nil {
		return err
	}
	var user, quotedSchema string
	var creates, writes bool
	err = conn.QueryRowContext(ctx, `SELECT quote_ident(current_user), quote_ident($1), has_schema_privilege($1, 'CREATE'),
		(SELECT coalesce(bool_and(has_table_privilege(c.oid, 'INSERT')), true) FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
			WHERE nspname = $1 AND relname = ANY($2::text[]))`, schema, firstTables).Scan(&user, &quotedSchema, &creates, &writes)
	switch {
	case err != nil:
		return fmt.Errorf("cannot read this user's rights: %w", err)
	case !creates:
		return fmt.Errorf("this user may not create tables: have the schema's owner run GRANT CREATE ON SCHEMA %s TO %s", quotedSchema, user)
	case !writes:
		return fmt.Errorf("this user may not write to the store's tables: connect as their owner, or make %s their owner", user)
	}
	return nil
}

func isDenied(err error) bool {
	const insufficientPrivilege = "42501"
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && refusal.Code == insufficientPrivilege
}
