package store

import (
	"context"
	"time"

	"symadmin/internal/record"
)

// SaveChange stores a new Change, or a known one as it now is.
func (tx *Tx) SaveChange(c *record.Change) {
	open := 0
	if c.State.Waits() || c.State == record.Draft || c.State == record.Running || c.State == record.Stopping {
		open = 1
	}
	var due int64
	if c.State == record.Scheduled {
		due = c.Due.UnixMilli()
	}
	tx.exec(`INSERT INTO changes (id, state, is_open, requester_id, undoes, written, asked_at, due_at, body) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
		ON CONFLICT (id) DO UPDATE SET state = excluded.state, is_open = excluded.is_open, written = excluded.written, due_at = excluded.due_at, body = excluded.body`,
		c.ID, string(c.State), open, c.Requester.ID, c.Undoes, c.Tally.Written(), max(c.Asked.UnixMilli(), 0), due, encode(tx, c))
	if c.Waited() {
		tx.checkCards(c.ID)
	}
}

// State returns a Change's present state, or "" if it is not stored.
func (tx *Tx) State(change int64) record.State {
	return record.State(tx.text(`SELECT state FROM changes WHERE id = $1`, change))
}

// DropDraft removes a Change whose rows were never all stored. Nobody has seen it.
func (tx *Tx) DropDraft(change int64) {
	if tx.State(change) == record.Draft {
		tx.DropRows(change)
		tx.exec(`DELETE FROM changes WHERE id = $1`, change)
	}
}

// Change returns a Change by its number.
func (s *Store) Change(ctx context.Context, id int64) (*record.Change, error) {
	return firstBody[record.Change](ctx, s, `SELECT body FROM changes WHERE id = $1 AND state <> $2`, id, string(record.Draft))
}

// OpenChanges returns the Changes that wait for a decision or are running, oldest first.
func (s *Store) OpenChanges(ctx context.Context) ([]*record.Change, error) {
	return bodies[record.Change](ctx, s, `SELECT body FROM changes WHERE is_open = 1 ORDER BY id`)
}

// OpenChangesOf is OpenChanges for one requester.
func (s *Store) OpenChangesOf(ctx context.Context, requester int64) ([]*record.Change, error) {
	return bodies[record.Change](ctx, s, `SELECT body FROM changes WHERE is_open = 1 AND requester_id = $1 ORDER BY id`, requester)
}

// LastChangeBy returns the Change, in whatever state, that the requester had last asked for at the given time.
func (s *Store) LastChangeBy(ctx context.Context, requester int64, at time.Time) (*record.Change, error) {
	return firstBody[record.Change](ctx, s,
		`SELECT body FROM changes WHERE requester_id = $1 AND asked_at <= $2 AND state <> $3 ORDER BY asked_at DESC, id DESC LIMIT 1`,
		requester, at.UnixMilli(), string(record.Draft))
}

// EachChange visits every Change in order, reading a page at a time.
func (s *Store) EachChange(ctx context.Context, visit func(*record.Change) error) error {
	return s.eachChange(ctx, `SELECT body FROM changes WHERE id > $1 ORDER BY id LIMIT $2`, visit)
}

// EachScheduled is EachChange for those that are scheduled.
func (s *Store) EachScheduled(ctx context.Context, visit func(*record.Change) error) error {
	return s.eachChange(ctx, `SELECT body FROM changes WHERE id IN (SELECT id FROM changes WHERE due_at > 0) AND id > $1 ORDER BY id LIMIT $2`, visit)
}

func (s *Store) eachChange(ctx context.Context, query string, visit func(*record.Change) error) error {
	for after := int64(0); ; {
		page, err := bodies[record.Change](ctx, s, query, after, rowsPerPage)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, c := range page {
			if err := visit(c); err != nil {
				return err
			}
			after = c.ID
		}
	}
}

// UndoOf returns the latest Change that has undone the given one.
func (s *Store) UndoOf(ctx context.Context, change int64) (*record.Change, error) {
	return firstBody[record.Change](ctx, s, `SELECT body FROM changes WHERE undoes > 0 AND undoes = $1 AND written > 0 ORDER BY id DESC LIMIT 1`, change)
}

// CountWaiting counts the requester's open Changes.
func (s *Store) CountWaiting(ctx context.Context, requester int64) (int64, error) {
	return s.number(ctx, `SELECT count(*) FROM changes WHERE is_open = 1 AND requester_id = $1`, requester)
}

// CountApproving counts the Changes that wait for an approver.
func (s *Store) CountApproving(ctx context.Context) (int64, error) {
	return s.number(ctx, `SELECT count(*) FROM changes WHERE is_open = 1 AND state = $1`, string(record.Approving))
}
