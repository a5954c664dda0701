package pgtest

import (
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

const superuser = "symadmin"

// Server is a PostgreSQL server of one test's own, for what would disturb a shared one.
type Server struct {
	// Address is its host and port.
	Address string

	t      testing.TB
	folder folder
	// Every user of the machine can reach a loopback port, so there is a password. All roles share it.
	password string
	process  *process
}

// Start starts an empty primary. Without PostgreSQL's programs the test skips, as in Missing.
func Start(t testing.TB) *Server {
	t.Helper()
	initdb := findProgram(t, "initdb", "postgresql")
	s := &Server{t: t, folder: newFolder(t), password: rand.Text()}
	s.folder.write("password", s.password)
	s.folder.run(initdb, "--pgdata=data", "--username="+superuser, "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync")
	s.start()
	return s
}

// Standby starts a hot standby that streams from s.
func (s *Server) Standby() *Server {
	s.t.Helper()
	standby := &Server{t: s.t, folder: newFolder(s.t), password: s.password}
	standby.folder.run(findProgram(s.t, "pg_basebackup", "postgresql"), "--pgdata=data", "--dbname="+s.URL(), "--write-recovery-conf", "--checkpoint=fast", "--no-sync")
	standby.start()
	return standby
}

func (s *Server) start() {
	s.t.Helper()
	postgres := findProgram(s.t, "postgres", "postgresql")
	s.process = s.folder.serve(func(port string) (*exec.Cmd, string) {
		s.Address = "127.0.0.1:" + port
		return s.folder.command(postgres, "-D", "data", "-p", port, "-c", "listen_addresses=127.0.0.1",
			"-c", "unix_socket_directories=", "-c", "fsync=off", "-c", "shared_buffers=8MB"), s.URL()
	})
}

// URL is the superuser's way to the database postgres. It ends in a query, so that more can be appended with &.
func (s *Server) URL() string { return s.URLVia(s.Address) }

// URLVia is URL with other hosts: standbys, relays or poolers of s.
func (s *Server) URLVia(addresses ...string) string { return s.url(superuser, addresses...) }

func (s *Server) url(user string, addresses ...string) string {
	return fmt.Sprintf("postgres://%s:%s@%s/postgres?sslmode=disable", user, s.password, strings.Join(addresses, ","))
}

// AddUser creates a role that may only log in, and returns its URL.
func (s *Server) AddUser(name string) string {
	s.t.Helper()
	// Before PostgreSQL 15, everyone may create tables in public.
	s.Exec(fmt.Sprintf(`CREATE ROLE %s LOGIN PASSWORD '%s'; REVOKE CREATE ON SCHEMA public FROM PUBLIC`, name, s.password))
	return s.url(name, s.Address)
}

// Exec runs statements as the superuser, even where transactions are read-only by
// default. It returns how many rows the last one gave or touched.
func (s *Server) Exec(statements string) int64 {
	s.t.Helper()
	return execute(s.t, s.URL()+"&default_transaction_read_only=off", statements)
}

// SetReadOnly switches default_transaction_read_only for the whole server, and leaves its sessions open.
func (s *Server) SetReadOnly(on bool) {
	s.t.Helper()
	s.Exec(fmt.Sprint(`ALTER SYSTEM SET default_transaction_read_only = `, on))
	s.Exec(`SELECT pg_reload_conf()`)
	s.await(fmt.Sprint(`current_setting('transaction_read_only')::boolean = `, on))
}

// AwaitStandbys returns once the standbys of s show all that it has committed.
func (s *Server) AwaitStandbys() {
	s.t.Helper()
	s.await(`(SELECT bool_and(replay_lsn >= pg_current_wal_flush_lsn()) FROM pg_stat_replication)`)
}

// Promote makes a standby a primary.
func (s *Server) Promote() {
	s.t.Helper()
	s.Exec(`SELECT pg_promote()`)
	s.await(`NOT pg_is_in_recovery()`)
}

// Stop shuts the server down cleanly, which hands its standbys all that it has committed.
func (s *Server) Stop() { s.process.stop(os.Interrupt) }

func (s *Server) await(condition string) {
	s.t.Helper()
	if !poll(func() bool { return execute(s.t, s.URL(), `SELECT WHERE `+condition) == 1 }) {
		s.t.Fatal("gave up waiting until " + condition)
	}
}
