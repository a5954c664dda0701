package change

import (
	"context"
	"errors"

	"symadmin/internal/change/order"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

// Recover loads the marks and leases, and takes up the jobs that were under way. Call it before any command
// runs: a row that was in flight holds its target until it has been read back.
func (g *Gate) Recover(ctx context.Context) error {
	g.watched.reset()
	if err := errors.Join(g.loadMarks(ctx), g.loadLeases(ctx), g.Store.Write(ctx, (*store.Tx).DropShelves)); err != nil {
		return err
	}
	open, err := g.Store.OpenChanges(ctx)
	if err != nil {
		return err
	}
	for _, c := range open {
		switch {
		case c.State == record.Draft:
			err = g.Store.Write(ctx, func(tx *store.Tx) { tx.DropDraft(c.ID) })
		case c.Job && !c.State.Waits():
			err = g.resumeJob(ctx, c)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// inFlight is a row found Sending, with the release of its target if it could be held at once.
type inFlight struct {
	row     *record.Row
	release func()
}

func (g *Gate) resumeJob(ctx context.Context, c *record.Change) error {
	rows, err := g.Store.RowsIn(ctx, c.ID, record.Sending)
	if err != nil {
		return err
	}
	sent := make([]inFlight, len(rows))
	for i, row := range rows {
		sent[i] = inFlight{row, g.Queue.TryHold(row.Target.Subject())}
	}
	g.launch(ctx, c, sent)
	return nil
}

// Resume finishes a Change that the event had set running before the bot was interrupted.
func (g *Gate) Resume(ctx context.Context, event *record.Event, turn *order.Ticket, id int64) error {
	c, row, err := g.load(ctx, id)
	if err != nil {
		return err
	}
	if err := turn.Claim(ctx, Claim(c)); err != nil {
		return err
	}
	return g.writeAndAnswer(ctx, event, &rowWriter{gate: g, change: c, row: row})
}

// Abandon closes a running Change that the bot has failed on, without claiming to know its outcome.
func (g *Gate) Abandon(ctx context.Context, event *record.Event, id int64) error {
	c, row, err := g.load(ctx, id)
	if err != nil {
		return err
	}
	stop(row, record.Unconfirmed, "an internal error")
	return g.finish(ctx, event, c, row, g.Say.Abandoned(c))
}

func (g *Gate) load(ctx context.Context, id int64) (*record.Change, *record.Row, error) {
	c, err := g.Store.Change(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	row, err := g.Store.OnlyRow(ctx, id)
	return c, row, err
}
