package change

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"symadmin/internal/record"
	"symadmin/internal/store"
)

// maxRowsHeld is how many rows a draft keeps in memory before it moves them to a shelf, if it has one.
const maxRowsHeld = 1000

// draftRows holds a draft's rows, each with a line of its own. They arrive in any order, and are read in that of their lines.
type draftRows struct {
	held  []*record.Row
	first *record.Row // to arrive, and so the row of a Change to one user
	// private has the rows with private notes, which the store never sees.
	private []*record.Row

	shelf      *shelf
	shelved    int
	amendments map[int][]func(*record.Row) // of shelved rows, by line
	err        error                       // of the first write to the shelf that failed
}

// shelf is a store.Shelf, for as long as one command runs.
type shelf struct {
	put  func([]*record.Row) error
	each record.Rows
}

// Shelve lets a draft keep its rows in the store, so that a long one takes no more memory than a short one.
// Call it before the first row is added, and release when the draft has been submitted or given up.
func (g *Gate) Shelve(ctx context.Context, d *Draft) (release func()) {
	id := store.Shelf(g.shelves.Add(1))
	d.rows.amendments = map[int][]func(*record.Row){}
	d.rows.shelf = &shelf{
		put: func(rows []*record.Row) error {
			return g.Store.Write(ctx, func(tx *store.Tx) { tx.Shelve(id, rows) })
		},
		each: func(visit func(*record.Row) error) error { return g.Store.EachShelved(ctx, id, visit) },
	}
	return func() {
		for left := d.rows.shelved; left > 0; left -= maxRowsHeld {
			if err := g.Store.Write(context.WithoutCancel(ctx), func(tx *store.Tx) { tx.Unshelve(id, maxRowsHeld) }); err != nil {
				g.Log.Warn("the rows of a plan stay in the store until the next start", zap.Error(err))
				return
			}
		}
	}
}

func (r *draftRows) add(row *record.Row) {
	if r.first == nil {
		r.first = row
	}
	if len(row.Private) > 0 {
		r.private = append(r.private, &record.Row{Line: row.Line, Target: row.Target, Private: row.Private})
	}
	if r.held = append(r.held, row); r.shelf != nil && len(r.held) > maxRowsHeld {
		r.flush()
	}
}

// flush commits in pieces, so that typed commands can commit in between.
func (r *draftRows) flush() {
	for piece := range slices.Chunk(r.held, rowsPerCommit) {
		if r.err == nil {
			r.shelved, r.err = r.shelved+len(piece), r.shelf.put(piece)
		}
	}
	r.held = nil
}

// close follows the last add, and comes before any amend or each.
func (r *draftRows) close() error {
	if r.shelved > 0 {
		r.flush()
	}
	byLine := func(a, b *record.Row) int { return a.Line - b.Line }
	slices.SortStableFunc(r.held, byLine)
	slices.SortStableFunc(r.private, byLine)
	for i, row := range r.held {
		row.Position = i
	}
	return r.err
}

// amend changes the row of a line for every later reader.
func (r *draftRows) amend(line int, edit func(*record.Row)) {
	if at, held := slices.BinarySearchFunc(r.held, line, func(row *record.Row, line int) int { return row.Line - line }); held {
		edit(r.held[at])
	} else {
		r.amendments[line] = append(r.amendments[line], edit)
	}
}

// each is a record.Rows. What visit changes in a row may be lost: use amend.
func (r *draftRows) each(visit func(*record.Row) error) error {
	if r.shelved == 0 {
		for _, row := range r.held {
			if err := visit(row); err != nil {
				return err
			}
		}
		return nil
	}
	position := 0
	return r.shelf.each(func(row *record.Row) error {
		for _, edit := range r.amendments[row.Line] {
			edit(row)
		}
		row.Position, position = position, position+1
		return visit(row)
	})
}
