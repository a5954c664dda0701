package change

import (
	"context"

	"symadmin/internal/chat/reply"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

func (e *Engine) startJob(ctx context.Context, event *record.Event, c *record.Change, begin func(*store.Tx) error) error {
	messages := e.report(c, e.Say.Started(c), "running")
	err := e.Store.Do(ctx, func(tx *store.Tx) error {
		if freeze := tx.Freeze(); freeze.Stops(event.Sent) {
			return e.frozen(freeze, c)
		}
		if err := begin(tx); err != nil {
			return err
		}
		tx.SaveChange(c)
		tx.Answer(event, messages...)
		return nil
	})
	if err == nil {
		e.launch(ctx, c, nil)
	}
	return err
}

func (e *Engine) stopJob(ctx context.Context, d Decision) error {
	c := new(*d.Change)
	c.State = record.Stopping
	entry := decisionEntry(ctx, d.Event, c, string(record.Stopping), c.Requester)
	entry.Detail = d.Reason
	content := reply.Say(reply.Waiting, "%s is stopping. Rows already written stay; the summary follows, and /undo %s reverses them.", c.Ref(), c.Ref())
	return e.Store.Do(ctx, func(tx *store.Tx) error {
		if err := stillWaits(tx, d.Change); err != nil {
			return err
		}
		tx.SaveChange(c)
		tx.Audit(entry)
		tx.Answer(d.Event, content.To(d.Event.Stream, thread(c)))
		return nil
	})
}

// Recover takes up the jobs that were under way. Call it before any command
// runs: a row that was in flight holds its target until it has been read back.
func (e *Engine) Recover(ctx context.Context) error {
	open, err := e.Store.OpenChanges(ctx)
	if err != nil {
		return err
	}
	for _, c := range open {
		switch {
		case c.State == record.Draft:
			err = e.Store.Write(ctx, func(tx *store.Tx) { tx.DropDraft(c.ID) })
		case c.Several && !c.State.Waits():
			err = e.resumeJob(ctx, c)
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

func (e *Engine) resumeJob(ctx context.Context, c *record.Change) error {
	rows, err := e.Store.RowsIn(ctx, c.ID, record.Sending)
	if err != nil {
		return err
	}
	flying := make([]inFlight, len(rows))
	for i, row := range rows {
		flying[i] = inFlight{row, e.Queue.TryHold(row.Target.ID)}
	}
	e.launch(ctx, c, flying)
	return nil
}
