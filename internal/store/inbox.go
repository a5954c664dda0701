package store

import (
	"context"
	"database/sql"
	"strings"
	"time"
	"unicode/utf8"

	"symadmin/internal/record"
)

// Receive stores an event, and reports false if it has been seen before.
func (tx *Tx) Receive(event *record.Event) bool {
	keptFrom := max(event.Sent.UnixMilli(), time.Now().UnixMilli())
	return tx.exec(`INSERT INTO inbox (event_key, kept_from, body) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
		event.Key, keptFrom, encode(tx, event)) > 0
}

// HasReceived reports whether the event has been seen before.
func (tx *Tx) HasReceived(event *record.Event) bool {
	return tx.text(`SELECT event_key FROM inbox WHERE event_key = $1`, event.Key) != ""
}

// Bind notes that the event has set a Change running, so that handling it again resumes that Change.
func (tx *Tx) Bind(event *record.Event, change int64) {
	tx.exec(`UPDATE inbox SET change_id = $1 WHERE event_key = $2`, change, event.Key)
}

// Answer finishes an event and queues its replies. Only its key is kept.
func (tx *Tx) Answer(event *record.Event, replies ...record.Message) {
	tx.exec(`UPDATE inbox SET body = NULL WHERE event_key = $1`, event.Key)
	for _, reply := range replies {
		reply.Sender = event.Sender.ID
		tx.Send(reply)
	}
}

// Unanswered returns the events that are stored and not finished.
func (s *Store) Unanswered(ctx context.Context) ([]*record.Event, error) {
	return bodies[record.Event](ctx, s, `SELECT body FROM inbox WHERE body IS NOT NULL`)
}

// Progress tells how far the handling of an event came: whether it is answered,
// and which Change, if any, it has set running.
func (s *Store) Progress(ctx context.Context, event *record.Event) (answered bool, change int64, err error) {
	err = s.each(ctx, func(rows *sql.Rows) error { return rows.Scan(&answered, &change) },
		`SELECT body IS NULL, change_id FROM inbox WHERE event_key = $1`, event.Key)
	return answered, change, err
}

// Prune forgets answered events, and lapsed forms and marks, from before the given time.
func (tx *Tx) Prune(before time.Time) {
	tx.exec(`DELETE FROM inbox WHERE body IS NULL AND kept_from < $1`, before.UnixMilli())
	tx.exec(`DELETE FROM forms WHERE expires_at < $1`, before.UnixMilli())
	tx.exec(`DELETE FROM change_marks WHERE lapses_at > 0 AND lapses_at < $1`, before.UnixMilli())
}

// OpenForm remembers what a form showed.
func (tx *Tx) OpenForm(form *record.Form) {
	tx.exec(`INSERT INTO forms (id, expires_at, body) VALUES ($1, $2, $3)`, form.ID, form.Expires.UnixMilli(), encode(tx, form))
}

// NoteFormSaved remembers which Change a form has made.
func (tx *Tx) NoteFormSaved(form record.Form, change int64) {
	form.SavedAs = change
	tx.exec(`UPDATE forms SET body = $1 WHERE id = $2`, encode(tx, form), form.ID)
}

// Form returns a form that has not been pruned.
func (s *Store) Form(ctx context.Context, id string) (*record.Form, error) {
	// The id comes from a client, and PostgreSQL refuses even to look for such text.
	if strings.Contains(id, "\x00") || !utf8.ValidString(id) {
		return nil, ErrNotFound
	}
	return firstBody[record.Form](ctx, s, `SELECT body FROM forms WHERE id = $1`, id)
}
