package store

import (
	"context"
	"database/sql"
	"time"

	"symadmin/internal/record"
)

const rowsPerPage = 500

// SaveRow stores one row of a Change as it now is.
func (tx *Tx) SaveRow(c *record.Change, row *record.Row) {
	var writtenAt int64
	if row.State.Wrote() {
		writtenAt = c.Started.UnixMilli()
		tx.leader.lastWritten.Store(max(writtenAt, tx.leader.lastWritten.Load()))
	}
	tx.exec(`INSERT INTO change_rows (change_id, place, target_id, state, written_at, body) VALUES ($1, $2, $3, $4, $5, $6)
		ON CONFLICT (change_id, place) DO UPDATE SET target_id = excluded.target_id, state = excluded.state, written_at = excluded.written_at, body = excluded.body`,
		c.ID, row.Position, row.Target.ID, string(row.State), writtenAt, encode(tx, row))
}

// DropRows removes the rows of a Change that will never run.
func (tx *Tx) DropRows(change int64) { tx.exec(`DELETE FROM change_rows WHERE change_id = $1`, change) }

// OnlyRow returns the row of a Change to one user.
func (s *Store) OnlyRow(ctx context.Context, change int64) (*record.Row, error) {
	return s.Row(ctx, change, 0)
}

// Row returns a Change's row by its position.
func (s *Store) Row(ctx context.Context, change int64, position int) (*record.Row, error) {
	row, err := firstBody[storedRow](ctx, s, `SELECT body FROM change_rows WHERE change_id = $1 AND place = $2`, change, position)
	if err != nil {
		return nil, err
	}
	return row.upgrade(), nil
}

func (s *Store) rows(ctx context.Context, query string, args ...any) ([]*record.Row, error) {
	stored, err := bodies[storedRow](ctx, s, query, args...)
	rows := make([]*record.Row, len(stored))
	for i, row := range stored {
		rows[i] = row.upgrade()
	}
	return rows, err
}

// RowsIn returns the rows of a Change that are in one state.
func (s *Store) RowsIn(ctx context.Context, change int64, state record.RowState) ([]*record.Row, error) {
	return s.rows(ctx, `SELECT body FROM change_rows WHERE change_id = $1 AND state = $2 ORDER BY place`, change, string(state))
}

// EachRow visits a Change's rows in order. It reads a page at a time and holds
// no connection during a visit, which may therefore take long.
func (s *Store) EachRow(ctx context.Context, change int64, visit func(*record.Row) error) error {
	for from := 0; ; from += rowsPerPage {
		page, err := s.rows(ctx,
			`SELECT body FROM change_rows WHERE change_id = $1 AND place >= $2 AND place < $3 ORDER BY place`, change, from, from+rowsPerPage)
		if err != nil {
			return err
		}
		for _, row := range page {
			if err := visit(row); err != nil {
				return err
			}
		}
		if len(page) < rowsPerPage {
			return nil
		}
	}
}

// Targets returns the ids of the users whom a Change is to write to, or has written to.
func (s *Store) Targets(ctx context.Context, change int64) (map[int64]bool, error) {
	targets := map[int64]bool{}
	err := s.each(ctx, func(rows *sql.Rows) error {
		var id int64
		err := rows.Scan(&id)
		targets[id] = true
		return err
	}, `SELECT target_id FROM change_rows WHERE change_id = $1 AND state NOT IN ($2, $3)`, change, string(record.Invalid), string(record.Unchanged))
	return targets, err
}

// Tally counts a Change's rows as they now are.
func (s *Store) Tally(ctx context.Context, change int64) (record.Tally, error) {
	tally := record.Tally{}
	err := s.each(ctx, func(rows *sql.Rows) error {
		var state record.RowState
		var n int
		err := rows.Scan(&state, &n)
		tally[state] = n
		return err
	}, `SELECT state, count(*) FROM change_rows WHERE change_id = $1 GROUP BY state`, change)
	return tally, err
}

// Written is a row that changed its target.
type Written struct {
	Change int64
	At     time.Time // when the command or decision that ran it was sent
	Row    *record.Row
}

// Overtaking is WrittenSince for a command that is young enough to run. Most are newer than every write, and need no query.
func (l *Leader) Overtaking(ctx context.Context, target int64, sent time.Time) ([]Written, error) {
	if sent.UnixMilli() >= l.lastWritten.Load() {
		return nil, nil
	}
	return l.WrittenSince(ctx, target, sent)
}

// WrittenSince returns what commands sent after the given time have done to a target.
func (s *Store) WrittenSince(ctx context.Context, target int64, sent time.Time) ([]Written, error) {
	var all []Written
	err := s.each(ctx, func(rows *sql.Rows) error {
		var change, at int64
		var row storedRow
		err := rows.Scan(&change, &at, jsonInto(&row))
		all = append(all, Written{change, time.UnixMilli(at), row.upgrade()})
		return err
	}, `SELECT change_id, written_at, body FROM change_rows WHERE target_id = $1 AND written_at > 0 AND written_at > $2`, target, sent.UnixMilli())
	return all, err
}
