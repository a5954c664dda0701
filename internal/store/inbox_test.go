package store_test

import (
	"testing"
	"time"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

func command(key string, sent time.Time) *record.Event {
	return &record.Event{Key: key, Sent: sent, Sender: jane, Command: &record.Command{Name: "user", Text: oddText, Mentions: []record.Person{jane}}}
}

func (b *bench) receive(event *record.Event) (fresh bool) {
	b.t.Helper()
	b.write(func(tx *store.Tx) { fresh = tx.Receive(event) })
	return fresh
}

func (b *bench) expectProgress(event *record.Event, wantAnswered bool, wantChange int64) {
	b.t.Helper()
	answered, change, err := b.Progress(b.t.Context(), event)
	must(b.t, err)
	equal(b.t, answered, wantAnswered)
	equal(b.t, change, wantChange)
}

func TestEventIsReceivedOnce(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		event := command("a", noon)
		b.write(func(tx *store.Tx) {
			equal(t, []bool{tx.Receive(event), tx.Receive(event)}, []bool{true, false})
		})
		b.expectProgress(event, false, 0)
		b.write(func(tx *store.Tx) { tx.Bind(event, 7) })
		b.restart()
		equal(t, b.receive(event), false)
		b.expectProgress(event, false, 7)
		read(b.Unanswered(t.Context())).is(t, []*record.Event{event})

		b.write(func(tx *store.Tx) { tx.Answer(event, record.Message{Line: "done"}) })
		b.restart()
		equal(t, b.receive(event), false)
		b.expectProgress(event, true, 7)
		read(b.Unanswered(t.Context())).is(t, nil)
		equal(t, b.unsent(), []string{"done"})
	})
}

func TestPruneForgetsOnlyWhatIsFinishedAndOld(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		now := time.Now()
		answered, waiting, ahead := command("answered", now.Add(-48*time.Hour)), command("waiting", now), command("ahead", now.Add(2*time.Hour))
		b.write(func(tx *store.Tx) {
			for _, event := range []*record.Event{answered, waiting, ahead} {
				tx.Receive(event)
			}
			tx.Answer(answered)
			tx.Answer(ahead)
			tx.OpenForm(&record.Form{ID: "lapsed", Expires: now})
			tx.OpenForm(&record.Form{ID: "open", Expires: now.Add(2 * time.Hour)})
			note(tx, "kept")
		})
		// An event's age counts from its arrival, if that is later than its date.
		b.write(func(tx *store.Tx) { tx.Prune(now.Add(-time.Hour)) })
		equal(t, b.receive(answered), false)

		b.write(func(tx *store.Tx) { tx.Prune(now.Add(time.Hour)) })
		equal(t, []bool{b.receive(answered), b.receive(waiting), b.receive(ahead)}, []bool{true, false, false})
		read(b.Form(t.Context(), "lapsed")).fails(t, store.ErrNotFound)
		read(b.Form(t.Context(), "open")).ok(t)
		equal(t, b.unsent(), []string{"kept"})
		b.expectEntries(1)
	})
}

func TestFormIsKeptWithTheChangeThatItMade(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		form := &record.Form{ID: "edit-1", Requester: bigID, Target: bigID + 2, Expires: noon, Shown: map[string]profile.Value{"title": {oddText}}}
		b.write(func(tx *store.Tx) { tx.OpenForm(form) })
		read(b.Form(t.Context(), form.ID)).is(t, form)
		for _, id := range []string{"", "EDIT-1", "edit-1\x00", "edit-1\xff", "' OR ''='"} {
			read(b.Form(t.Context(), id)).fails(t, store.ErrNotFound)
		}
		b.write(func(tx *store.Tx) { tx.NoteFormSaved(*form, 7) })
		form.SavedAs = 7
		read(b.Form(t.Context(), form.ID)).is(t, form)
	})
}
