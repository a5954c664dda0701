package store

import (
	"context"

	"symadmin/internal/record"
)

// Shelf is where the rows of a long Change lie while it is planned, by their lines. It has no number yet and may never
// get one, so they are kept under the shelf's own number negated, and with no target or state that a query could find.
type Shelf int64

// Shelve adds rows to a shelf, in any order.
func (tx *Tx) Shelve(shelf Shelf, rows []*record.Row) {
	for _, row := range rows {
		tx.exec(`INSERT INTO change_rows (change_id, place, target_id, state, written_at, body) VALUES ($1, $2, 0, $3, 0, $4)`,
			-int64(shelf), row.Line, string(record.Draft), encode(tx, row))
	}
}

// EachShelved visits a shelf's rows in the order of their lines, as EachRow does.
func (s *Store) EachShelved(ctx context.Context, shelf Shelf, visit func(*record.Row) error) error {
	for after := -1; ; {
		page, err := s.rows(ctx, `SELECT body FROM change_rows WHERE change_id = $1 AND place > $2 ORDER BY place LIMIT $3`, -int64(shelf), after, rowsPerPage)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, row := range page {
			after = row.Line
			if err := visit(row); err != nil {
				return err
			}
		}
	}
}

// Unshelve removes up to limit rows from a shelf.
func (tx *Tx) Unshelve(shelf Shelf, limit int) {
	tx.exec(`DELETE FROM change_rows WHERE change_id = $1 AND place IN (SELECT place FROM change_rows WHERE change_id = $1 ORDER BY place LIMIT $2)`, -int64(shelf), limit)
}

// DropShelves removes what earlier leaders left on any shelf.
func (tx *Tx) DropShelves() { tx.exec(`DELETE FROM change_rows WHERE change_id < 0`) }
