package store

import (
	"context"
	"slices"

	"symadmin/internal/record"
)

const marksBuiltSetting = "marksBuilt"

// SaveMarks replaces the marks that one row of a Change has left.
func (tx *Tx) SaveMarks(change int64, place int, marks []record.Mark) {
	if len(marks) == 0 {
		tx.exec(`DELETE FROM change_marks WHERE change_id = $1 AND place = $2`, change, place)
		return
	}
	lapses := marks[0].At.Add(record.MarkLife).UnixMilli()
	if slices.ContainsFunc(marks, func(m record.Mark) bool { return m.Key != "" }) {
		lapses = 0
	}
	tx.exec(`INSERT INTO change_marks (change_id, place, lapses_at, body) VALUES ($1, $2, $3, $4)
		ON CONFLICT (change_id, place) DO UPDATE SET lapses_at = excluded.lapses_at, body = excluded.body`, change, place, lapses, encode(tx, marks))
}

// Marks returns the marks of each row that has left some.
func (s *Store) Marks(ctx context.Context) ([]*[]record.Mark, error) {
	return bodies[[]record.Mark](ctx, s, `SELECT body FROM change_marks ORDER BY change_id`)
}

// MarksBuilt reports whether the Changes from before format 3 have been given their marks.
func (s *Store) MarksBuilt(ctx context.Context) (bool, error) {
	return setting[bool](ctx, s, marksBuiltSetting)
}

// SetMarksBuilt notes that they have.
func (tx *Tx) SetMarksBuilt() { saveSetting(tx, marksBuiltSetting, true) }
