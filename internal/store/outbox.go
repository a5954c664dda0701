package store

import (
	"context"
	"database/sql"

	"symadmin/internal/record"
)

// Send queues messages.
func (tx *Tx) Send(messages ...record.Message) {
	for _, message := range messages {
		sequels := message.Sequels
		message.Sequels = nil
		tx.tail.message++
		message.ID = tx.tail.message
		tx.exec(`INSERT INTO outbox (id, body, file) VALUES ($1, $2, $3)`, message.ID, encode(tx, message), message.File)
		tx.queued = append(tx.queued, message)
		for _, next := range sequels {
			next.Stream, next.User, next.Thread, next.Sender = message.Stream, message.User, message.Thread, message.Sender
			tx.Send(next)
		}
	}
}

// Sent takes a message out of the outbox.
func (tx *Tx) Sent(id int64) { tx.exec(`DELETE FROM outbox WHERE id = $1`, id) }

// EachUnsent visits the outbox in order, leaving out the content of files.
func (s *Store) EachUnsent(ctx context.Context, visit func(record.Message)) error {
	return s.each(ctx, func(rows *sql.Rows) error {
		var message record.Message
		if err := rows.Scan(&message.ID, jsonInto(&message)); err != nil {
			return err
		}
		visit(message)
		return nil
	}, `SELECT id, body FROM outbox ORDER BY id`)
}

// Message returns a queued message whole.
func (s *Store) Message(ctx context.Context, id int64) (record.Message, error) {
	var message record.Message
	err := s.each(ctx, func(rows *sql.Rows) error { return rows.Scan(&message.ID, jsonInto(&message), &message.File) },
		`SELECT id, body, file FROM outbox WHERE id = $1`, id)
	if err == nil && message.ID == 0 {
		err = ErrNotFound
	}
	return message, err
}
