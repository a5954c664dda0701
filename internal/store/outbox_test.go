package store_test

import (
	"testing"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

func TestOutboxKeepsMessagesInOrderUntilSent(t *testing.T) {
	onBothEngines(t, func(t *testing.T, location string) {
		var queued []record.Message
		b := lead(t, location, store.Hooks{Queued: func(m record.Message) { queued = append(queued, m) }})
		messages := []record.Message{
			{ID: 1, User: bigID, Thread: -bigID, Body: oddText, Line: "binary", FileName: "a.xlsx", File: []byte{0, 0xff, '\\', 'x'}},
			{ID: 2, Stream: "room", Line: "plain"},
			// SQLite gives a BYTEA column numeric affinity, which would turn this text into 7.
			{ID: 3, Stream: "room", Line: "digits", FileName: "a.csv", File: []byte("007")},
		}
		b.write(func(tx *store.Tx) {
			tx.Send(messages...)
			equal(t, len(queued), 0)
		})
		equal(t, queued, messages)
		b.restart()
		for _, message := range messages {
			read(b.Message(t.Context(), message.ID)).is(t, message)
		}
		b.write(func(tx *store.Tx) {
			tx.Sent(2)
			tx.Send(record.Message{Line: "later"})
		})
		equal(t, b.unsent(), []string{"binary", "digits", "later"})
		read(b.Message(t.Context(), 2)).fails(t, store.ErrNotFound)
	})
}

func TestSequelsFollowTheirMessageToItsAddress(t *testing.T) {
	withLeader(t, func(t *testing.T, b *bench) {
		first := record.Message{Stream: "room", Thread: 7, Line: "one", Sequels: []record.Message{{Line: "two", FileName: "b.csv", File: []byte("b")}}}
		b.write(func(tx *store.Tx) { tx.Send(first, record.Message{Line: "other"}) })
		equal(t, b.unsent(), []string{"one", "two", "other"})
		read(b.Message(t.Context(), 2)).is(t, record.Message{ID: 2, Stream: "room", Thread: 7, Line: "two", FileName: "b.csv", File: []byte("b")})
	})
}
