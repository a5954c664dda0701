package store_test

import (
	"errors"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/testkit/pgtest"
)

const (
	// bigID does not survive a trip through float64.
	bigID int64 = 1<<53 + 1
	// oddText has what SQL, JSON or PostgreSQL's text type might trip over.
	oddText = "a\x00b 'single' \"double\" \\ $1 ?; DROP TABLE audit; -- <é😀>\u2028\n"
)

var (
	noon = time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)
	jane = record.Person{ID: bigID, Username: "jane", Name: oddText}
)

// bench is one store under test. Its methods fail the test on an error.
type bench struct {
	*store.Leader
	t        *testing.T
	location string
	hooks    store.Hooks
	resign   func()
}

func sqliteFile(t testing.TB) string { return filepath.Join(t.TempDir(), "symadmin.db") }

// onBothEngines hands test a location where there is no store yet.
func onBothEngines(t *testing.T, test func(t *testing.T, location string)) {
	t.Parallel()
	for name, create := range map[string]func(testing.TB) string{"sqlite": sqliteFile, "postgres": pgtest.Database} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, create(t))
		})
	}
}

// withLeader hands test the leader of an empty store.
func withLeader(t *testing.T, test func(*testing.T, *bench)) {
	onBothEngines(t, func(t *testing.T, location string) { test(t, lead(t, location, store.Hooks{})) })
}

func open(t *testing.T, location string) *store.Store {
	t.Helper()
	s, err := store.Open(location)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func lead(t *testing.T, location string, hooks store.Hooks) *bench {
	t.Helper()
	leader, err := open(t, location).Lead(t.Context(), hooks)
	must(t, err)
	b := &bench{Leader: leader, t: t, location: location, hooks: hooks, resign: sync.OnceFunc(leader.Resign)}
	t.Cleanup(b.resign)
	return b
}

func (b *bench) restart() {
	b.t.Helper()
	b.resign()
	must(b.t, b.Close())
	*b = *lead(b.t, b.location, b.hooks)
}

func (b *bench) write(fn func(*store.Tx)) {
	b.t.Helper()
	must(b.t, b.Write(b.t.Context(), fn))
}

// unsent returns the outbox's lines.
func (b *bench) unsent() []string {
	b.t.Helper()
	var lines []string
	must(b.t, b.EachUnsent(b.t.Context(), func(m record.Message) { lines = append(lines, m.Line) }))
	return lines
}

func (b *bench) expectEntries(want int) {
	b.t.Helper()
	chain, err := b.Verify(b.t.Context(), "")
	must(b.t, err)
	equal(b.t, chain.Entries, int64(want))
}

// note writes to both tables whose ends the leader keeps in memory.
func note(tx *store.Tx, line string) {
	tx.Audit(record.Entry{Detail: line})
	tx.Send(record.Message{Line: line})
}

// result is what a read returned.
type result[T any] struct {
	value T
	err   error
}

func read[T any](value T, err error) result[T] { return result[T]{value, err} }

func (r result[T]) ok(t *testing.T) T {
	t.Helper()
	must(t, r.err)
	return r.value
}

func (r result[T]) is(t *testing.T, want T) {
	t.Helper()
	equal(t, r.ok(t), want)
}

func (r result[T]) fails(t *testing.T, want error) {
	t.Helper()
	failsWith(t, r.err, want)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func failsWith(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got the error %v, want %v", err, want)
	}
}

func says(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q: %v", part, err)
		}
	}
}
