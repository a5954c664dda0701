package store_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

// audit appends n entries, and returns the head after each.
func (b *bench) audit(n int, reason string) []string {
	b.t.Helper()
	heads := make([]string, n)
	b.write(func(tx *store.Tx) {
		for i := range heads {
			heads[i] = tx.Audit(record.Entry{Change: "CHG-1", Target: jane, Reason: reason})
		}
	})
	return heads
}

func (b *bench) history(filter store.HistoryFilter, limit int) []*record.Entry {
	b.t.Helper()
	return read(b.History(b.t.Context(), filter, limit)).ok(b.t)
}

func numbers(entries []*record.Entry) []int64 {
	var seqs []int64
	for _, entry := range entries {
		seqs = append(seqs, entry.Seq)
	}
	return seqs
}

func TestEntryIsKeptWholeAndHashedAsDocumented(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		entry := record.Entry{
			Action: "update-user", Outcome: "applied", Actor: jane, Approver: jane, Stream: oddText, MessageID: oddText, Change: "CHG-1", Target: jane,
			Reason: oddText, Edits: []record.Edit{{Field: "title", After: profile.Text(oddText), Asked: &profile.Value{"x"}}}, TraceID: "Ab12Cd",
		}
		start := time.Now().Truncate(time.Millisecond)
		b.write(func(tx *store.Tx) { tx.Audit(entry) })
		stored := b.history(store.HistoryFilter{}, 1)[0]
		if stored.Time.Before(start) || stored.Time.After(time.Now()) {
			t.Errorf("it is dated %v", stored.Time)
		}
		entry.Seq, entry.Time = 1, stored.Time
		equal(t, *stored, entry)

		b.restart()
		head, previous := b.audit(1, "not UTF-8: \xff")[0], ""
		must(t, b.EachLink(t.Context(), func(l store.Link) error {
			equal(t, l.Hash, fmt.Sprintf("%x", sha256.Sum256([]byte(previous+"\n"+l.Body))))
			previous = l.Hash
			return nil
		}))
		read(b.Verify(t.Context(), "")).is(t, store.Chain{Entries: 2, Head: head})
	})
}

func TestHistoryIsNewestFirstAndFiltered(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		b.write(func(tx *store.Tx) {
			tx.Audit(record.Entry{Change: "CHG-1"})
			tx.Audit(record.Entry{Change: "CHG-1", Target: jane})
			tx.Audit(record.Entry{Change: "CHG-1", Target: record.Person{ID: jane.ID - 1}})
			tx.Audit(record.Entry{Change: "CHG-11", Target: jane, Actor: jane})
			tx.Audit(record.Entry{Change: "CHG-1", Actor: jane, Reason: `"actor":{"id":"7"`})
		})
		before := func(seq int64) store.Span { return store.Span{Before: seq} }
		for _, test := range []struct {
			filter store.HistoryFilter
			want   []int64
		}{
			{store.HistoryFilter{}, []int64{5, 4, 3}}, {store.HistoryFilter{Span: before(3)}, []int64{2, 1}},
			{store.HistoryFilter{Change: 1}, []int64{5, 3, 2}}, {store.HistoryFilter{Change: 1, Span: before(2)}, []int64{1}},
			{store.HistoryFilter{Target: jane.ID}, []int64{4, 2}}, {store.HistoryFilter{Change: 2}, nil},
			{store.HistoryFilter{Actor: jane.ID}, []int64{5, 4}}, {store.HistoryFilter{Actor: jane.ID, Target: jane.ID}, []int64{4}},
			{store.HistoryFilter{Actor: 7}, nil}, {store.HistoryFilter{Without: []string{"CHG-1"}}, []int64{4}},
		} {
			equal(t, numbers(b.history(test.filter, 3)), test.want)
		}
		equal(t, numbers(read(b.Decisions(t.Context(), 1, 10)).ok(t)), []int64{5, 1})
	})
}

func TestVerifyNamesTheFirstEntryThatWasTamperedWith(t *testing.T) {
	const swap = `UPDATE audit SET seq = 99 WHERE seq = 3; UPDATE audit SET seq = 3 WHERE seq = 4; UPDATE audit SET seq = 4 WHERE seq = 99`
	withLeader(t, func(t *testing.T, b *bench) {
		b.audit(5, "promotion")
		must(t, b.Exec(`CREATE TABLE original AS SELECT * FROM audit`))
		for tampering, want := range map[string]string{
			`UPDATE audit SET body = replace(body, 'promotion', 'demotion') WHERE seq IN (3, 5)`: "entry 3: it was edited",
			`UPDATE audit SET body = body || ' ' WHERE seq = 5`:                                  "entry 5: it was edited",
			`UPDATE audit SET body = 'no JSON' WHERE seq = 1`:                                    "entry 1: it was edited",
			`UPDATE audit SET hash = upper(hash) WHERE seq = 2`:                                  "entry 2: it was edited",
			`UPDATE audit SET target_id = target_id - 1 WHERE seq = 2`:                           "entry 2: the columns that /history searches",
			`UPDATE audit SET change_ref = '' WHERE seq = 4`:                                     "entry 4: the columns that /history searches",
			`DELETE FROM audit WHERE seq = 1`:                                                    "entry 1: it was removed",
			`DELETE FROM audit WHERE seq = 3`:                                                    "entry 3: it was removed",
			`DELETE FROM audit WHERE seq = 4; UPDATE audit SET seq = 4 WHERE seq = 5`:            "entry 4: entry 5 stands in its place",
			`INSERT INTO audit SELECT -1, change_ref, target_id, body, hash FROM audit LIMIT 1`:  "entry 1: ",
			swap: "entry 3: entry 4 stands in its place",
		} {
			b.expectEntries(5)
			must(t, b.Exec(tampering))
			says(t, read(b.Verify(t.Context(), "")).err, "broken at "+want)
			must(t, b.Exec(`DELETE FROM audit; INSERT INTO audit SELECT * FROM original`))
		}
	})
}

func TestAnchorCatchesATruncatedOrRebuiltLog(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx, heads := t.Context(), b.audit(5, "true")
		for _, anchor := range []string{heads[0], heads[4], strings.ToUpper(heads[2])} {
			read(b.Verify(ctx, anchor)).is(t, store.Chain{Entries: 5, Head: heads[4]})
		}
		says(t, read(b.Verify(ctx, heads[4][:32])).err, "no entry has the hash")

		must(t, b.Exec(`DELETE FROM audit WHERE seq > 3`))
		b.expectEntries(3)
		says(t, read(b.Verify(ctx, heads[4])).err, "truncated or rebuilt")

		b.restart()
		b.audit(2, "false")
		b.expectEntries(5)
		says(t, read(b.Verify(ctx, heads[4])).err, "truncated or rebuilt")

		must(t, b.Exec(`DELETE FROM audit`))
		says(t, read(b.Verify(ctx, heads[0])).err, "truncated or rebuilt")
	})
}

func TestChainVerifiesWhileItGrows(t *testing.T) {
	const first, writers, each = 600, 4, 25
	withLeader(t, func(t *testing.T, b *bench) {
		anchor := b.audit(first, "more than a page")[first-1]
		reader := read(store.Inspect(t.Context(), b.location)).ok(t)
		defer func() { must(t, reader.Close()) }()
		writing, done := context.WithCancel(t.Context())
		var group sync.WaitGroup
		for range writers {
			group.Go(func() {
				for range each {
					failsWith(t, b.Write(t.Context(), func(tx *store.Tx) { note(tx, "more") }), nil)
				}
			})
		}
		go func() {
			group.Wait()
			done()
		}()
		for writing.Err() == nil {
			read(reader.Verify(t.Context(), anchor)).fails(t, nil)
		}
		b.expectEntries(first + writers*each)
		// Stopping early must not pass for a chain that verifies.
		read(reader.Verify(writing, "")).fails(t, context.Canceled)
	})
}

func TestFloodBecomesOneCountedEntryPerSenderAndMinute(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		bob, later := record.Person{ID: jane.ID - 1}, noon.Add(time.Minute)
		refuse := func(sender record.Person, times int, ends time.Time) {
			b.write(func(tx *store.Tx) {
				for range times {
					tx.CountRefusal(record.Entry{Actor: sender, Outcome: record.OutcomeRefused}, ends)
				}
			})
		}
		countsBy := func(by time.Time) map[int]record.Person {
			must(t, b.AuditFloods(t.Context(), by))
			senders := map[int]record.Person{}
			for _, entry := range b.history(store.HistoryFilter{}, 10) {
				senders[entry.Count] = entry.Actor
			}
			b.expectEntries(len(senders))
			return senders
		}
		refuse(jane, 40, noon)
		refuse(bob, 2, noon)
		refuse(jane, 3, later)
		b.restart()
		refuse(jane, 1, noon)
		equal(t, countsBy(noon.Add(-time.Millisecond)), map[int]record.Person{})
		equal(t, countsBy(noon), map[int]record.Person{41: jane, 2: bob})
		equal(t, countsBy(later), map[int]record.Person{41: jane, 2: bob, 3: jane})
	})
}
