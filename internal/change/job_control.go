package change

import (
	"context"

	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

func (g *Gate) startJob(ctx context.Context, event *record.Event, c *record.Change, a *authority, begin func(*store.Tx) error) error {
	if err := g.checkJob(ctx, c, a); err != nil {
		return err
	}
	messages := g.report(c, g.Say.Started(c), "running")
	err := g.Store.Do(ctx, func(tx *store.Tx) error {
		if freeze := tx.Freeze(); freeze.Stops(c.Started) {
			return g.frozen(freeze, c)
		}
		if err := begin(tx); err != nil {
			return err
		}
		tx.SaveChange(c)
		answer(tx, event, messages...)
		return nil
	})
	if err == nil {
		g.launch(ctx, c, nil)
	}
	return err
}

// checkJob blocks a job that must be allowed whole and no longer is. Each row is checked again as it is written.
func (g *Gate) checkJob(ctx context.Context, c *record.Change, a *authority) error {
	switch {
	case a.requester == nil:
		return blockedError(requesterGone)
	case !a.requester.CanUse(policy.Bulk):
		return blockedError("the requester no longer has the right (they lack the permission bulk)")
	case c.RowByRow, c.RemovesAccess && !c.Undisclosed(): // when leavers are due, one must not keep the others in
		return nil
	}
	rows, err := g.Store.RowsIn(ctx, c.ID, record.Planned)
	if err != nil {
		return err
	}
	ids := make([]int64, len(rows))
	for i, row := range rows {
		ids[i] = row.Target.ID
	}
	accounts, err := g.Directory.Accounts(ctx, ids)
	if err != nil {
		return Unreadable("the users of "+c.Ref(), err).About(c)
	}
	for i, account := range accounts {
		if account == nil {
			continue // the job reports it
		}
		if why := a.missingRights(c, rows[i], account); why != "" {
			return blockedError("for " + rows[i].Target.Handle() + ", " + why)
		}
	}
	return nil
}

func (g *Gate) stopJob(ctx context.Context, d Decision) error {
	c := new(*d.Change)
	c.State = record.Stopping
	entry := decisionEntry(ctx, d.Event, c, string(record.Stopping), c.Requester)
	entry.Detail = d.Reason
	return g.Store.Do(ctx, func(tx *store.Tx) error {
		if err := stillWaits(tx, d.Change); err != nil {
			return err
		}
		tx.SaveChange(c)
		tx.Audit(entry)
		tx.Answer(d.Event, g.Say.Stopping(c).To(d.Event.Stream, c.Subject()))
		return nil
	})
}
