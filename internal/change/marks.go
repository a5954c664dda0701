package change

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

// saveRow stores a row that is being written, or has been, with the marks and leases that it leaves on its target.
func (g *Gate) saveRow(tx *store.Tx, c *record.Change, row *record.Row) {
	tx.SaveRow(c, row)
	g.saveMarks(tx, c, row)
	g.saveLeases(tx, c, row)
	if id := row.Target.ID; row.State.Wrote() {
		tx.AfterCommit(func() { g.watched.touch(id) })
	}
}

func (g *Gate) saveMarks(tx *store.Tx, c *record.Change, row *record.Row) {
	var marks []record.Mark
	var kindMarks bool
	for i, a := range row.Actions {
		for _, mark := range action.RulesOf(row.Actions[i : i+1]).Marks {
			if kindMarks = true; a.State.MayHaveWritten() {
				mark.Account, mark.By, mark.Behind = row.Target.Subject(), c.Requester, c.Behind
				mark.At, mark.Change = cmp.Or(a.Sent, c.Started), c.ID
				marks = append(marks, mark)
			}
		}
	}
	if kindMarks {
		tx.SaveMarks(c.ID, row.Position, marks)
		target, id := row.Target.Subject(), c.ID
		tx.AfterCommit(func() { g.Directory.Marks.Replace(target, id, marks...) })
	}
}

func (g *Gate) loadMarks(ctx context.Context) error {
	built, err := g.Store.MarksBuilt(ctx)
	if err == nil && !built {
		err = g.buildMarks(ctx)
	}
	if err != nil {
		return err
	}
	all, err := g.Store.Marks(ctx)
	for _, marks := range all {
		first := (*marks)[0]
		g.Directory.Marks.Replace(first.Account, first.Change, *marks...)
	}
	return err
}

// buildMarks goes once through what earlier releases wrote, so that a key saved under one of them counts too.
func (g *Gate) buildMarks(ctx context.Context) error {
	err := g.Store.EachChange(ctx, func(c *record.Change) error {
		var marking []*record.Row
		err := g.Store.EachRow(ctx, c.ID, func(row *record.Row) error {
			if row.State.MayHaveWritten() && len(action.RulesOf(row.Actions).Marks) > 0 {
				marking = append(marking, row)
			}
			return nil
		})
		for rows := range slices.Chunk(marking, rowsPerCommit) {
			err = errors.Join(err, g.Store.Write(ctx, func(tx *store.Tx) {
				for _, row := range rows {
					g.saveMarks(tx, c, row)
				}
			}))
		}
		return err
	})
	if err != nil {
		return err
	}
	return g.Store.Write(ctx, (*store.Tx).SetMarksBuilt)
}
