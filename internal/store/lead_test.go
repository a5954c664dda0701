package store_test

import (
	"net/url"
	"os"
	"sync"
	"testing"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/testkit/pgtest"
)

func TestOneOfManyLeadsANewStore(t *testing.T) {
	onBothEngines(t, func(t *testing.T, location string) {
		leaders := make(chan *store.Leader, 4)
		var rivals sync.WaitGroup
		for range cap(leaders) {
			s := open(t, location)
			rivals.Go(func() {
				if leader, err := s.Lead(t.Context(), store.Hooks{}); err == nil {
					leaders <- leader
				} else {
					failsWith(t, err, store.ErrTaken)
				}
			})
		}
		rivals.Wait()
		close(leaders)
		equal(t, len(leaders), 1)
		for leader := range leaders {
			leader.Resign()
		}
	})
}

func TestSuccessorCarriesOnAsSoonAsTheLeaderResigns(t *testing.T) {
	withLeader(t, func(t *testing.T, first *bench) {
		first.write(func(tx *store.Tx) { note(tx, "first") })
		read(open(t, first.location).Lead(t.Context(), store.Hooks{})).fails(t, store.ErrTaken)
		first.resign()
		second := lead(t, first.location, store.Hooks{})
		failsWith(t, first.Write(t.Context(), func(tx *store.Tx) { note(tx, "resigned") }), store.ErrDeposed)
		second.write(func(tx *store.Tx) { note(tx, "second") })
		equal(t, second.unsent(), []string{"first", "second"})
		second.expectEntries(2)
	})
}

func TestLinkToTheFileSharesItsLock(t *testing.T) {
	b, link := lead(t, sqliteFile(t), store.Hooks{}), sqliteFile(t)
	if err := os.Symlink(b.location, link); err != nil {
		t.Skip(err)
	}
	read(open(t, link).Lead(t.Context(), store.Hooks{})).fails(t, store.ErrTaken)
}

func TestEachSchemaHasItsOwnLeader(t *testing.T) {
	t.Parallel()
	first := lead(t, pgtest.Database(t), store.Hooks{})
	first.write(func(tx *store.Tx) { note(tx, "first") })
	location, err := url.Parse(first.location)
	must(t, err)
	query := location.Query()
	query.Set("search_path", "staging")
	location.RawQuery = query.Encode()
	says(t, read(open(t, location.String()).Lead(t.Context(), store.Hooks{})).err, "no schema")

	must(t, first.Exec(`CREATE SCHEMA staging`))
	lead(t, location.String(), store.Hooks{}).expectEntries(0)
}

func TestDeposedLeaderCommitsNothing(t *testing.T) {
	t.Parallel()
	for name, depose := range map[string]func(*bench){
		"before a transaction": func(b *bench) {
			pgtest.Depose(b.t, b.location)
			failsWith(b.t, b.Write(b.t.Context(), func(tx *store.Tx) { note(tx, "deposed") }), store.ErrDeposed)
		},
		"before its commit": func(b *bench) {
			written, deposed, result := make(chan struct{}), make(chan struct{}), make(chan error, 1)
			go func() {
				result <- b.Write(b.t.Context(), func(tx *store.Tx) {
					note(tx, "deposed")
					close(written)
					<-deposed
				})
			}()
			<-written
			func() {
				defer close(deposed)
				pgtest.Depose(b.t, b.location)
			}()
			failsWith(b.t, <-result, store.ErrDeposed)
		},
		"by a transaction that takes too long": func(b *bench) {
			failsWith(b.t, b.Write(b.t.Context(), func(tx *store.Tx) {
				note(tx, "half")
				tx.Expire()
			}), store.ErrDeposed)
			// The server frees the lock once it notices that the connection has closed.
			must(b.t, b.Exec(`SELECT pg_advisory_xact_lock(1937337697, hashtext(current_schema()))`))
		},
		"while idle": func(b *bench) { pgtest.Depose(b.t, b.location) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			queued := 0
			old := lead(t, pgtest.Database(t), store.Hooks{Queued: func(record.Message) { queued++ }})
			old.write(func(tx *store.Tx) { note(tx, "old") })
			depose(old)
			select {
			case <-old.Ended():
			case <-time.After(time.Minute):
				t.Fatal("the leader never noticed")
			}
			successor := lead(t, old.location, store.Hooks{})
			failsWith(t, old.Write(t.Context(), func(tx *store.Tx) { note(tx, "deposed") }), store.ErrDeposed)
			successor.write(func(tx *store.Tx) { note(tx, "new") })
			equal(t, successor.unsent(), []string{"old", "new"})
			successor.expectEntries(2)
			equal(t, queued, 1)
		})
	}
}
