package store_test

import (
	"errors"
	"testing"
	"time"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

func (b *bench) newChange(state record.State, tally record.Tally) *record.Change {
	b.t.Helper()
	c := &record.Change{ID: b.NextChangeID(), State: state, Requester: jane, Reason: oddText, Started: noon, Tally: tally}
	b.save(c)
	return c
}

func (b *bench) save(c *record.Change, rows ...*record.Row) {
	b.t.Helper()
	b.write(func(tx *store.Tx) {
		tx.SaveChange(c)
		for _, row := range rows {
			tx.SaveRow(c, row)
		}
	})
}

func titleRow(position int, state record.RowState) *record.Row {
	retitle := record.Action{Kind: "profile", State: state, Edits: []record.Edit{{Field: "title", After: profile.Text(oddText)}}}
	return &record.Row{Position: position, Target: jane, State: state, Actions: []record.Action{retitle}}
}

func TestChangesAreOpenUntilTheyEnd(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx := t.Context()
		var open []*record.Change
		for _, state := range []record.State{record.Approving, record.Confirming, record.Running, record.Stopping, record.Draft} {
			open = append(open, b.newChange(state, nil))
		}
		for _, state := range []record.State{record.Done, record.Cancelled, record.Rejected, record.Expired, record.Void} {
			b.newChange(state, nil)
		}
		b.restart()
		equal(t, b.NextChangeID(), 11)
		read(b.OpenChanges(ctx)).is(t, open)
		read(b.Change(ctx, 1)).is(t, open[0])
		read(b.Change(ctx, 99)).fails(t, store.ErrNotFound)
		read(b.CountWaiting(ctx, jane.ID)).is(t, 5)
		read(b.CountWaiting(ctx, jane.ID-1)).is(t, 0)
		read(b.CountApproving(ctx)).is(t, 1)

		open[0].State = record.Rejected
		b.write(func(tx *store.Tx) {
			tx.SaveChange(open[0])
			equal(t, []record.State{tx.State(1), tx.State(99)}, []record.State{record.Rejected, ""})
		})
		read(b.OpenChanges(ctx)).is(t, open[1:])
		read(b.CountApproving(ctx)).is(t, 0)
	})
}

func TestOnlyADraftIsHiddenAndCanBeDropped(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx, row := t.Context(), titleRow(0, record.Planned)
		draft, shown := b.newChange(record.Draft, nil), b.newChange(record.Confirming, nil)
		b.save(draft, row)
		b.save(shown, row)
		read(b.Change(ctx, draft.ID)).fails(t, store.ErrNotFound)
		b.write(func(tx *store.Tx) {
			tx.DropDraft(draft.ID)
			tx.DropDraft(shown.ID)
		})
		read(b.OpenChanges(ctx)).is(t, []*record.Change{shown})
		read(b.OnlyRow(ctx, draft.ID)).fails(t, store.ErrNotFound)
		read(b.OnlyRow(ctx, shown.ID)).is(t, row)
	})
}

func TestOnlyAChangeThatWroteCountsAsAnUndo(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx := t.Context()
		first := b.newChange(record.Done, record.Tally{record.Applied: 1})
		undo := &record.Change{ID: b.NextChangeID(), State: record.Running, Requester: jane, Undoes: first.ID}
		b.save(undo)
		read(b.UndoOf(ctx, first.ID)).fails(t, store.ErrNotFound)

		undo.State, undo.Tally = record.Done, record.Tally{record.Partial: 1}
		b.save(undo)
		read(b.UndoOf(ctx, first.ID)).is(t, undo)
	})
}

func TestLastChangeGoesByWhenItWasAskedFor(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx, noon := t.Context(), time.Date(2026, time.December, 21, 12, 0, 0, 0, time.UTC)
		ask := func(state record.State, at time.Time) *record.Change {
			c := &record.Change{ID: b.NextChangeID(), State: state, Requester: jane, Asked: at}
			b.save(c)
			return c
		}
		later, earlier := ask(record.Confirming, noon.Add(time.Second)), ask(record.Done, noon)
		ask(record.Draft, noon.Add(2*time.Second))
		read(b.LastChangeBy(ctx, jane.ID, noon.Add(time.Hour))).is(t, later)
		read(b.LastChangeBy(ctx, jane.ID, noon)).is(t, earlier)
		read(b.LastChangeBy(ctx, jane.ID, noon.Add(-time.Second))).fails(t, store.ErrNotFound)
		read(b.LastChangeBy(ctx, jane.ID-1, noon)).fails(t, store.ErrNotFound)
	})
}

func TestRowsComeBackInOrderAcrossPages(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx := t.Context()
		for _, size := range []int{500, 501} {
			c, rows := b.newChange(record.Running, nil), make([]*record.Row, size)
			for i := range rows {
				rows[i] = titleRow(i, record.Planned)
			}
			b.save(c, rows...)
			rows[size-1].State, rows[3].State = record.Sending, record.Sending
			b.save(c, rows[size-1], rows[3])

			var visited []*record.Row
			must(t, b.EachRow(ctx, c.ID, func(row *record.Row) error {
				visited = append(visited, row)
				return nil
			}))
			equal(t, visited, rows)
			read(b.RowsIn(ctx, c.ID, record.Sending)).is(t, []*record.Row{rows[3], rows[size-1]})
			read(b.Tally(ctx, c.ID)).is(t, record.Tally{record.Planned: size - 2, record.Sending: 2})
		}
		enough := errors.New("enough")
		failsWith(t, b.EachRow(ctx, 1, func(*record.Row) error { return enough }), enough)
	})
}

func TestWrittenSinceFindsNewerWritesToOneTarget(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		ctx, earlier := t.Context(), noon.Add(-time.Millisecond)
		c, row := b.newChange(record.Running, nil), titleRow(0, record.Sending)
		b.save(c, row)
		read(b.WrittenSince(ctx, jane.ID, earlier)).is(t, nil)
		row.State = record.Applied
		b.save(c, row)
		read(b.WrittenSince(ctx, jane.ID, earlier)).is(t, []store.Written{{Change: c.ID, At: noon, Row: row}})
		read(b.WrittenSince(ctx, jane.ID, noon)).is(t, nil)
		read(b.WrittenSince(ctx, jane.ID-1, earlier)).is(t, nil)
	})
}
