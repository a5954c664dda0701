package store_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

var errBackedOut = errors.New("backed out")

// failures are the ways in which an operation can go wrong, and a part of each one's error.
var failures = []struct {
	run  func(*store.Tx) error
	says string
}{
	{func(*store.Tx) error { return errBackedOut }, "backed out"},
	{func(tx *store.Tx) error { note(tx, "undone"); return errBackedOut }, "backed out"},
	{func(tx *store.Tx) error { note(tx, "undone"); panic("oops") }, "panic in a transaction: oops"},
	{func(tx *store.Tx) error { note(tx, "undone"); tx.Exec(`DELETE FROM nowhere`); return nil }, "nowhere"},
	{func(tx *store.Tx) error {
		tx.OpenForm(&record.Form{ID: "twice"})
		tx.OpenForm(&record.Form{ID: "twice"})
		note(tx, "undone")
		return nil
	}, "constraint"},
}

func TestFailedOperationLeavesNothingBehind(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		var want []string
		for _, failure := range failures {
			says(t, b.Do(t.Context(), failure.run), failure.says)
			b.write(func(tx *store.Tx) { note(tx, "kept") })
			want = append(want, "kept")
		}
		equal(t, b.unsent(), want)
		b.expectEntries(len(want))
	})
}

// together runs the operations while the writer is busy, so that they are likely to share a commit.
func (b *bench) together(operations []func(*store.Tx) error) []error {
	errs := make([]error, len(operations))
	var called, returned sync.WaitGroup
	b.write(func(*store.Tx) {
		called.Add(len(operations))
		for i, operation := range operations {
			returned.Go(func() {
				called.Done()
				errs[i] = b.Do(b.t.Context(), operation)
			})
		}
		called.Wait()
	})
	returned.Wait()
	return errs
}

func TestFailureNeitherUndoesNorRepeatsItsNeighbours(t *testing.T) {
	const neighbours = 8
	onBothEngines(t, func(t *testing.T, location string) {
		var want, queued []string
		b := lead(t, location, store.Hooks{Queued: func(m record.Message) { queued = append(queued, m.Line) }})
		for _, failure := range failures {
			// A round counts only if a neighbour had written in the transaction that the failure ran in.
			for round, shared := 0, false; !shared; round++ {
				if round == 100 {
					t.Fatal("operations never share a commit")
				}
				var latest *store.Tx
				var operations []func(*store.Tx) error
				for range neighbours {
					line := fmt.Sprintf("%04d", len(want))
					want = append(want, line)
					operations = append(operations, func(tx *store.Tx) error {
						latest = tx
						note(tx, line)
						return nil
					})
				}
				errs := b.together(slices.Insert(operations, neighbours/2, func(tx *store.Tx) error {
					shared = shared || tx == latest
					return failure.run(tx)
				}))
				says(t, errs[neighbours/2], failure.says)
				must(t, errors.Join(slices.Delete(errs, neighbours/2, neighbours/2+1)...))
			}
		}
		equal(t, queued, b.unsent())
		equal(t, slices.Sorted(slices.Values(queued)), want)
		b.expectEntries(len(want))
	})
}

func TestCancelledCallerWritesNothing(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		for range 20 {
			b.write(func(*store.Tx) {})
			failsWith(t, b.Write(ctx, func(tx *store.Tx) { note(tx, "late") }), context.Canceled)
		}
		b.expectEntries(0)
	})
}

func TestFullStoreRefusesWritesUntilThereIsRoom(t *testing.T) {
	var last error
	b := lead(t, sqliteFile(t), store.Hooks{Committed: func(err error) { last = err }})
	large := func(tx *store.Tx) {
		note(tx, "large")
		tx.Send(record.Message{Line: "file", File: []byte(strings.Repeat("x", 1<<20))})
	}
	b.write(func(tx *store.Tx) { tx.Exec(`PRAGMA max_page_count = 100`) })
	says(t, b.Write(t.Context(), large), "full")
	says(t, last, "full")
	b.expectEntries(0)

	b.write(func(tx *store.Tx) { tx.Exec(`PRAGMA max_page_count = 10000`) })
	b.write(large)
	must(t, last)
	equal(t, b.unsent(), []string{"large", "file"})
	b.expectEntries(1)
}

func TestMessageIsHandedOnOnlyOnceItIsCommitted(t *testing.T) {
	onBothEngines(t, func(t *testing.T, location string) {
		var b *bench
		found := make(chan error, 1)
		b = lead(t, location, store.Hooks{Queued: func(message record.Message) {
			// This reads on another connection, which sees only what is committed.
			_, err := b.Message(t.Context(), message.ID)
			found <- err
		}})
		must(t, b.Write(t.Context(), func(tx *store.Tx) { tx.Send(record.Message{Stream: "room", Line: "applied"}) }))
		must(t, <-found)
	})
}
