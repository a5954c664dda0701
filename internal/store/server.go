package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
)

// ErrReadOnly is returned while no server that the URL names takes writes.
var ErrReadOnly = errors.New("the server is read-only")

// ErrPooler is returned for a pooler that shares server sessions between its clients.
var ErrPooler = errors.New("the store is behind a transaction pooler, where two replicas could both lead: connect to PostgreSQL directly, or set PgBouncer's pool_mode to session")

// serverMode gives "standby", "read-only" or "writable". ALTER DATABASE and ALTER ROLE reach
// only new sessions, so the most specific of their settings is looked up. The URL's overrides it.
const serverMode = `SELECT CASE
	WHEN pg_is_in_recovery() THEN 'standby'
	WHEN current_setting('transaction_read_only')::boolean THEN 'read-only'
	WHEN (SELECT split_part(setting, '=', 2)::boolean FROM pg_db_role_setting, unnest(setconfig) AS setting
		WHERE split_part(setting, '=', 1) = 'default_transaction_read_only'
		AND setrole IN (0, (SELECT oid FROM pg_roles WHERE rolname = session_user))
		AND setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
		ORDER BY setrole DESC, setdatabase DESC LIMIT 1) IS NOT TRUE THEN 'writable'
	WHEN (SELECT source FROM pg_settings WHERE name = 'default_transaction_read_only') = 'client' THEN 'writable'
	ELSE 'read-only' END`

// requireWritable is needed because a server that takes no writes still grants advisory locks.
func requireWritable(ctx context.Context, conn *pgconn.PgConn) error {
	mode, err := ask(ctx, conn, serverMode)
	switch mode {
	case "standby":
		return fmt.Errorf("%w, as it is a standby: name the primary in `store`, or every server, as in postgres://user@host1,host2/database", ErrReadOnly)
	case "read-only":
		return fmt.Errorf("%w: turn default_transaction_read_only off for this user and database, or name the primary in `store`", ErrReadOnly)
	}
	return err
}

// refusePooler tells a transaction pooler by what it does: it gives one client
// two server processes in turn, or two clients the same one. It leaves no state there.
func (s *Store) refusePooler(ctx context.Context, conn *sql.Conn) error {
	pid, err := backendPID(ctx, conn)
	if err != nil {
		return err
	}
	var announced uint32
	err = withPgConn(conn, func(c *pgconn.PgConn) error {
		announced = c.PID()
		return nil
	})
	// Every pooler makes up the process id that it announces at login.
	if err != nil || pid == strconv.FormatUint(uint64(announced), 10) {
		return err
	}
	other, err := s.db.Conn(ctx)
	if err != nil {
		return fmt.Errorf("cannot open a second connection through the pooler: %w; raise its pool size to %d for each replica", err, connections)
	}
	defer func() { _ = other.Close() }()
	// Taking turns shows a pooler that reuses its latest server; asking twice shows one that rotates them.
	for _, client := range []*sql.Conn{conn, other, other, conn, conn, other, other, conn} {
		got, err := backendPID(ctx, client)
		if err != nil {
			return err
		}
		if (got == pid) != (client == conn) {
			return ErrPooler
		}
	}
	return nil
}

// backendPID names the server process that answers on conn.
func backendPID(ctx context.Context, conn *sql.Conn) (pid string, err error) {
	err = withPgConn(conn, func(c *pgconn.PgConn) error {
		pid, err = ask(ctx, c, `SELECT pg_backend_pid()`)
		return err
	})
	return pid, err
}

// ask returns a quick statement's one value, or "". It prepares nothing, so it also works through a pooler.
func ask(ctx context.Context, conn *pgconn.PgConn, statement string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, heartbeatTimeout)
	defer cancel()
	results, err := conn.Exec(ctx, statement).ReadAll()
	if err != nil || len(results) == 0 || len(results[0].Rows) == 0 {
		return "", err
	}
	return string(results[0].Rows[0][0]), nil
}

func withPgConn(conn *sql.Conn, use func(*pgconn.PgConn) error) error {
	return conn.Raw(func(driverConn any) error { return use(pgConn(driverConn)) })
}

func pgConn(driverConn any) *pgconn.PgConn { return driverConn.(*stdlib.Conn).Conn().PgConn() }
