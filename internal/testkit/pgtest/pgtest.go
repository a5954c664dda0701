// Package pgtest gives a test real PostgreSQL: a database on the shared server that
// scripts/with-postgres starts, or servers, standbys and poolers of its own. Only tests import it.
package pgtest

import (
	"context"
	"crypto/rand"
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	serverVariable = "SYMADMIN_TEST_POSTGRES"
	allVariable    = "SYMADMIN_TEST_ALL"
	timeout        = time.Minute
)

// Database returns the URL of an empty database, which is dropped when the test
// ends. Without a server the test skips, or fails if SYMADMIN_TEST_ALL is 1.
func Database(t testing.TB) string {
	t.Helper()
	server := os.Getenv(serverVariable)
	if server == "" {
		Missing(t, "this test needs PostgreSQL: run it under scripts/with-postgres, or set "+serverVariable+" to a server's URL")
	}
	location, err := url.Parse(server)
	if err != nil || !strings.HasPrefix(location.Scheme, "postgres") {
		t.Fatal(serverVariable + " is not a URL like postgres://user:password@127.0.0.1:5432/postgres")
	}
	name := "symadmin_test_" + strings.ToLower(rand.Text())
	execute(t, server, "CREATE DATABASE "+name)
	t.Cleanup(func() { execute(t, server, "DROP DATABASE "+name+" WITH (FORCE)") })
	location.Path = "/" + name
	return location.String()
}

// Depose ends the connection that holds the database's advisory lock, and returns once it has gone.
func Depose(t testing.TB, database string) {
	t.Helper()
	ended := execute(t, database, `SELECT pg_terminate_backend(pid, 30000) FROM pg_locks
		WHERE locktype = 'advisory' AND granted AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`)
	if ended != 1 {
		t.Fatalf("%d connections held the lock, want 1", ended)
	}
}

// Cut ends every connection to the database, and refuses new ones until restore is called.
func Cut(t testing.TB, database string) (restore func()) {
	t.Helper()
	location, err := url.Parse(database)
	if err != nil {
		t.Fatal("not a URL from Database")
	}
	server, name := os.Getenv(serverVariable), strings.TrimPrefix(location.Path, "/")
	execute(t, server, "ALTER DATABASE "+name+" ALLOW_CONNECTIONS false")
	execute(t, server, "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = '"+name+"'")
	return func() { execute(t, server, "ALTER DATABASE "+name+" ALLOW_CONNECTIONS true") }
}

// execute returns how many rows the statement gave or touched.
func execute(t testing.TB, database, statement string) int64 {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	conn, err := pgx.Connect(ctx, database)
	if err != nil {
		t.Fatalf("cannot reach the test's PostgreSQL server: %v", err)
	}
	defer func() { _ = conn.Close(ctx) }()
	result, err := conn.Exec(ctx, statement)
	if err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
	return result.RowsAffected()
}
