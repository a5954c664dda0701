package store_test

import (
	"strings"
	"testing"
	"time"

	"symadmin/internal/store"
	"symadmin/internal/testkit/pgtest"
)

func tryLead(t *testing.T, s *store.Store) error {
	t.Helper()
	leader, err := s.Lead(t.Context(), store.Hooks{})
	if err == nil {
		leader.Resign()
	}
	return err
}

// awaitLead tries as a replica does, until s leads.
func awaitLead(t *testing.T, s *store.Store) *bench {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		leader, err := s.Lead(t.Context(), store.Hooks{})
		if err == nil {
			t.Cleanup(leader.Resign)
			return &bench{Leader: leader, t: t}
		}
		if time.Now().After(deadline) {
			t.Fatal("it never led: ", err)
		}
	}
}

// awaitLoss returns why the leader ended.
func (b *bench) awaitLoss() error {
	b.t.Helper()
	select {
	case <-b.Ended():
	case <-time.After(time.Minute):
		b.t.Fatal("the leader never resigned")
	}
	return b.Lost()
}

// inspectEntries verifies a store as `audit verify` does.
func inspectEntries(t *testing.T, location string) int64 {
	t.Helper()
	s := read(store.Inspect(t.Context(), location)).ok(t)
	defer func() { must(t, s.Close()) }()
	return read(s.Verify(t.Context(), "")).ok(t).Entries
}

func TestStandbyIsReadButNeverLed(t *testing.T) {
	t.Parallel()
	primary := pgtest.Start(t)
	standby := primary.Standby()
	// With prefer, each host is tried with TLS and then without.
	standbyFirst := strings.Replace(primary.URLVia(standby.Address, primary.Address), "sslmode=disable", "sslmode=prefer", 1)
	for _, attrs := range []string{"", "&target_session_attrs=read-write", "&target_session_attrs=prefer-standby"} {
		for _, err := range []error{tryLead(t, open(t, standby.URL()+attrs)), store.CheckPostgres(t.Context(), standby.URL()+attrs)} {
			failsWith(t, err, store.ErrReadOnly)
			says(t, err, "standby", "name the primary")
		}
		must(t, store.CheckPostgres(t.Context(), standbyFirst+attrs))
		b := lead(t, standbyFirst+attrs, store.Hooks{})
		b.write(func(tx *store.Tx) { note(tx, attrs) })
		b.resign()
	}

	primary.AwaitStandbys()
	standby.Exec(`SELECT pg_wal_replay_pause()`)
	lead(t, primary.URL(), store.Hooks{}).write(func(tx *store.Tx) { note(tx, "not replayed") })
	equal(t, inspectEntries(t, standbyFirst), 4)
	equal(t, inspectEntries(t, standbyFirst+"&target_session_attrs=standby"), 3)
	equal(t, inspectEntries(t, standby.URL()), 3)
	equal(t, inspectEntries(t, standby.URL()+"&target_session_attrs=read-write"), 3)
}

func TestLeaderResignsWhenItsServerTurnsReadOnly(t *testing.T) {
	t.Parallel()
	server := pgtest.Start(t)
	alter := func(what string) func(bool) {
		return func(on bool) {
			if on {
				server.Exec(`ALTER ` + what + ` SET default_transaction_read_only = on`)
			} else {
				server.Exec(`ALTER ` + what + ` RESET default_transaction_read_only`)
			}
		}
	}
	for _, setReadOnly := range []func(bool){server.SetReadOnly, alter("DATABASE postgres"), alter("ROLE CURRENT_USER")} {
		idle, follower := lead(t, server.URL(), store.Hooks{}), open(t, server.URL())
		failsWith(t, tryLead(t, follower), store.ErrTaken)
		setReadOnly(true)
		failsWith(t, idle.awaitLoss(), store.ErrReadOnly)
		failsWith(t, idle.Write(t.Context(), func(tx *store.Tx) { note(tx, "refused") }), store.ErrDeposed)
		says(t, tryLead(t, follower), "turn default_transaction_read_only off")
		// A URL that overrides the setting is taken at its word.
		must(t, tryLead(t, open(t, server.URL()+"&default_transaction_read_only=off")))
		setReadOnly(false)
		must(t, tryLead(t, follower))
	}

	alter("DATABASE postgres")(true)
	server.Exec(`ALTER ROLE CURRENT_USER SET default_transaction_read_only = off`)
	must(t, tryLead(t, open(t, server.URL())))
}

func TestNewLeaderReadsFromTheNewPrimary(t *testing.T) {
	t.Parallel()
	old := pgtest.Start(t)
	next := old.Standby()
	b := lead(t, old.URLVia(old.Address, next.Address), store.Hooks{})
	b.write(func(tx *store.Tx) { note(tx, "old") })
	old.AwaitStandbys()
	// This read leaves a connection to the old server in the pool.
	b.expectEntries(1)
	old.SetReadOnly(true)
	next.Promote()
	failsWith(t, b.Write(t.Context(), func(tx *store.Tx) { note(tx, "refused") }), store.ErrDeposed)
	failsWith(t, b.awaitLoss(), store.ErrReadOnly)

	// The first try succeeds only if the pool has let go of that connection.
	b = &bench{Leader: read(b.Lead(t.Context(), store.Hooks{})).ok(t), t: t}
	defer b.Resign()
	b.write(func(tx *store.Tx) { note(tx, "new") })
	equal(t, b.unsent(), []string{"old", "new"})
	equal(t, inspectEntries(t, next.URL()), 2)
	equal(t, inspectEntries(t, old.URL()), 1)
}

func TestFollowerLeavesAServerThatFallsSilent(t *testing.T) {
	t.Parallel()
	old := pgtest.Start(t)
	next := old.Standby()
	relay, silence := old.Relay()
	location := old.URLVia(relay, next.Address) + "&connect_timeout=1"
	b, follower := lead(t, location, store.Hooks{}), open(t, location)
	b.write(func(tx *store.Tx) { note(tx, "old") })
	failsWith(t, tryLead(t, follower), store.ErrTaken)
	old.AwaitStandbys()
	silence()
	next.Promote()
	written := make(chan error, 1)
	go func() { written <- b.Write(t.Context(), func(tx *store.Tx) { note(tx, "lost") }) }()

	equal(t, awaitLead(t, follower).unsent(), []string{"old"})
	failsWith(t, <-written, store.ErrDeposed)
}

func TestOnlyASessionPoolerIsLedThrough(t *testing.T) {
	t.Parallel()
	server := pgtest.Start(t)
	session := server.PgBouncer("pool_mode = session")
	must(t, store.CheckPostgres(t.Context(), session))
	b := lead(t, session, store.Hooks{})
	b.write(func(tx *store.Tx) { note(tx, "pooled") })
	failsWith(t, tryLead(t, open(t, session)), store.ErrTaken)
	b.restart()
	b.expectEntries(1)
	b.resign()

	for _, settings := range [][]string{
		{"pool_mode = transaction"},
		{"pool_mode = transaction", "default_pool_size = 1"},
		{"pool_mode = transaction", "server_round_robin = 1", "min_pool_size = 2"},
		{"pool_mode = statement"},
	} {
		pooled := server.PgBouncer(settings...)
		// The second time, the pooler's servers have been used before.
		for range 2 {
			failsWith(t, store.CheckPostgres(t.Context(), pooled), store.ErrPooler)
			failsWith(t, tryLead(t, open(t, pooled)), store.ErrPooler)
			equal(t, inspectEntries(t, pooled), 1)
		}
		equal(t, server.Exec(`SELECT FROM pg_locks WHERE locktype = 'advisory'`), 0)
	}
}

func TestCheckWantsTheRightsThatABotNeeds(t *testing.T) {
	t.Parallel()
	server := pgtest.Start(t)
	location := server.AddUser("bot")
	says(t, store.CheckPostgres(t.Context(), location+"&search_path=absent"), "no schema", "USAGE and CREATE")
	says(t, store.CheckPostgres(t.Context(), location), "may not create tables", "GRANT CREATE ON SCHEMA public TO bot")
	says(t, tryLead(t, open(t, location)), "grant this user CREATE on the schema public")

	server.Exec(`GRANT CREATE ON SCHEMA public TO bot; CREATE TABLE goose_db_version (version_id bigint)`)
	failsWith(t, store.CheckPostgres(t.Context(), location), store.ErrForeign)
	server.Exec(`DROP TABLE goose_db_version`)
	must(t, store.CheckPostgres(t.Context(), location))
	equal(t, server.Exec(`SELECT FROM pg_tables WHERE schemaname = 'public'`), 0)
	lead(t, location, store.Hooks{})
	must(t, store.CheckPostgres(t.Context(), location))

	auditor := server.AddUser("auditor")
	server.Exec(`GRANT CREATE ON SCHEMA public TO auditor; GRANT SELECT ON ALL TABLES IN SCHEMA public TO auditor`)
	says(t, store.CheckPostgres(t.Context(), auditor), "may not write", "make auditor their owner")
	equal(t, inspectEntries(t, auditor), 0)
}
