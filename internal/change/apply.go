package change

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// applyNow writes a Change to one user while its command waits. The event is nil for one that was scheduled.
func (g *Gate) applyNow(ctx context.Context, event *record.Event, w *rowWriter) error {
	c, begin := w.change, w.begin
	w.rightsRead = w.authority.asked()
	w.row.TraceID = TraceID(ctx)
	w.begin = func(tx *store.Tx) error {
		if err := begin(tx); err != nil {
			return err
		}
		if tx.SaveChange(c); event != nil {
			tx.Bind(event, c.ID)
		}
		return nil
	}
	return g.writeAndAnswer(ctx, event, w)
}

func (g *Gate) writeAndAnswer(ctx context.Context, event *record.Event, w *rowWriter) error {
	c, row := w.change, w.row
	w.rights, w.maxAge, w.patientSince = g.newRightsReader(c), g.Config.Limits.CommandMaxAge, c.Started
	if c.RemovesAccess {
		w.maxAge = 0
	} else if !c.Due.IsZero() {
		w.maxAge = max(w.maxAge, c.Due.Add(g.Config.Limits.ScheduleGrace).Sub(c.Started))
	}
	var notice sync.Once
	w.stalled = func() {
		notice.Do(func() { _ = g.Store.Write(ctx, func(tx *store.Tx) { tx.Send(tell(c, g.Say.Unknown(c))...) }) })
	}
	err := w.run(ctx)
	notice.Do(func() {}) // so that none follows the outcome
	switch {
	case errors.Is(err, errFrozen) && c.Due.IsZero():
		stop(row, record.Skipped, "all writes were frozen. Send it again after /unfreeze")
	case err != nil:
		return err
	case !w.begun():
		return blockedError(cmp.Or(row.Problem, "the account is already as asked"))
	}
	if c.Target.ID == 0 {
		c.Target = row.Target
	}
	var account *podapi.Account
	if row.State.Wrote() && w.target != nil {
		account = w.target.Account
		c.Target = record.PersonOf(account)
	}
	// An undo may have reached a target who is out of its requester's reach, and failed to bring them back.
	if account != nil && c.Undoes != 0 && !w.authority.showsRequester(account) {
		account = nil
	}
	return g.finish(ctx, event, c, row, g.Say.Outcome(c, row, account))
}

func (g *Gate) finish(ctx context.Context, event *record.Event, c *record.Change, row *record.Row, outcome record.Message) error {
	c.State, c.Tally = record.Done, record.Tally{row.State: 1}
	messages := g.report(c, outcome, string(row.State))
	if !c.Due.IsZero() && row.State != record.Applied {
		var asked string
		if event != nil && event.Stream != g.Config.Rooms.Approvals {
			asked = event.Stream
		}
		messages = append(tell(c, outcome, asked), g.toApprovals(ctx, c, func(named bool) record.Message { return g.Say.NotRun(c, string(row.State), row.Problem, named) })...)
	}
	err := g.persist(ctx, func(tx *store.Tx) {
		tx.SaveChange(c)
		g.saveRow(tx, c, row)
		answer(tx, event, messages...)
		g.anchor(tx, rowEntry(c, row))
	})
	if err == nil {
		g.Observe(row.State)
		g.logEnd(c, row.TraceID)
	}
	return err
}
