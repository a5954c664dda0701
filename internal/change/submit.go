package change

import (
	"context"
	"time"

	"symadmin/internal/chat/reply"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

const (
	// maxWaiting bounds one person's open Changes.
	maxWaiting    = 500
	rowsPerCommit = 200
)

// Submit takes a draft through the gate: it is refused, shown, left to wait or
// applied. Unless it returns an error, the event has been answered.
func (e *Engine) Submit(ctx context.Context, d *Draft) error {
	if d.refusal != nil {
		return d.refusal
	}
	d.seal()
	c := d.change
	if err := e.checkOrder(ctx, d); err != nil {
		return err
	}
	if d.header.DryRun || c.Tally[record.Planned] == 0 {
		return e.show(ctx, d)
	}
	if len(c.SecondPerson) > 0 || needsSecondLook(c, d.rows[0]) {
		return e.hold(ctx, d)
	}
	c.State, c.Started = record.Running, d.event.Sent
	w := e.newWork(c, d.rows[0], d.account, &authority{requester: d.caller})
	w.begin = func(tx *store.Tx) error {
		if c.ID == 0 {
			c.ID = e.Store.NextChangeID()
		}
		d.closeForm(tx)
		entry := c.Entry(record.OutcomeStarted)
		entry.Edits, entry.TraceID = w.row.Edits, w.row.TraceID
		tx.Audit(entry)
		return nil
	}
	return e.apply(ctx, d.event, w)
}

func (d *Draft) closeForm(tx *store.Tx) {
	if d.header.Form != "" {
		tx.CloseForm(d.header.Form)
	}
}

// checkOrder refuses a command that a newer one has overtaken on the same field.
func (e *Engine) checkOrder(ctx context.Context, d *Draft) error {
	if d.change.Sheet || d.change.Undoes != 0 {
		return nil
	}
	for _, row := range d.rows {
		newer, err := e.Store.Overtaking(ctx, row.Target.ID, d.event.Sent)
		if err != nil {
			return err
		}
		for _, written := range newer {
			if written.Row.Touches(row.Changed()...) {
				refusal := record.Refuse(record.Late, "this reached me after a newer command, %s, had changed the same field of %s. Send it again if it is still wanted",
					record.Ref(written.Change), row.Target)
				refusal.Target, refusal.Edits = row.Target, row.Edits
				return refusal
			}
		}
	}
	return nil
}

// show answers a draft that writes nothing.
func (e *Engine) show(ctx context.Context, d *Draft) error {
	c := d.change
	var content reply.Content
	switch {
	case c.Several:
		content = e.withRows(ctx, c, "plan", d.eachRow, e.Say.PlanOnly)
	case c.Tally[record.Planned] == 0:
		content = e.Say.Unchanged(d.rows[0], d.account)
	default:
		content = e.Say.DryRun(c, d.rows[0])
	}
	return e.Store.Write(ctx, func(tx *store.Tx) {
		d.auditDenied(tx)
		tx.Answer(d.event, content.To(c.Stream, thread(c)))
	})
}

func (d *Draft) eachRow(visit func(*record.Row) error) error {
	for _, row := range d.rows {
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

func (d *Draft) auditDenied(tx *store.Tx) {
	if d.denied == 0 {
		return
	}
	entry := record.EntryFor(d.event, record.OutcomeRefused)
	entry.Actor, entry.Count, entry.Detail = d.change.Requester, d.denied, "the policy refused "+text.Count(d.denied, "row")+" of a sheet"
	if d.change.ID != 0 {
		entry.Change = d.change.Ref()
	}
	tx.Audit(entry)
}

// hold stores a draft that waits for its requester or an approver, and posts its card.
func (e *Engine) hold(ctx context.Context, d *Draft) error {
	c := d.change
	if err := e.mayHold(ctx, d); err != nil {
		return err
	}
	c.ID = e.Store.NextChangeID()
	c.State, c.Expires = record.Confirming, c.Created.Add(Lapse)
	var approvals string
	if len(c.SecondPerson) > 0 {
		c.State, c.Expires, approvals = record.Approving, c.Created.Add(e.Config.ApprovalTimeout), e.Config.Rooms.Approvals
	}
	entry := c.Entry(record.OutcomeRequested)
	var content reply.Content
	if c.Several {
		content = e.withRows(ctx, c, "plan", d.eachRow, e.Say.Preview)
		entry.Detail = text.Count(c.Tally[record.Planned], "user") + " to change"
	} else {
		content = e.Say.Request(c, d.rows[0])
		entry.Edits = d.rows[0].Edits
	}
	c.Notes = nil

	// A long sheet is stored in pieces, so that typed commands can commit in between.
	draft, rest := *c, d.rows
	draft.State = record.Draft
	for ; len(rest) > rowsPerCommit; rest = rest[rowsPerCommit:] {
		if err := e.Store.Write(ctx, func(tx *store.Tx) { saveRows(tx, &draft, rest[:rowsPerCommit]) }); err != nil {
			return err
		}
	}
	return e.Store.Write(ctx, func(tx *store.Tx) {
		saveRows(tx, c, rest)
		d.closeForm(tx)
		d.auditDenied(tx)
		tx.Audit(entry)
		tx.Answer(d.event, tell(c, content, approvals)...)
	})
}

func (e *Engine) mayHold(ctx context.Context, d *Draft) error {
	freeze, err := e.Store.Freeze(ctx)
	if err != nil {
		return err
	}
	if freeze.Stops(d.event.Sent) && !(&authority{requester: d.caller}).overridesFreeze(d.change, d.rows[0]) {
		return e.frozen(freeze, d.change)
	}
	waiting, err := e.Store.CountWaiting(ctx, d.caller.ID())
	if err == nil && waiting >= maxWaiting {
		return record.Refuse(record.Mistake, "you already have %d Changes waiting, which is the limit: /cancel some first", waiting).Suggest("/pending")
	}
	return err
}

func saveRows(tx *store.Tx, c *record.Change, rows []*record.Row) {
	tx.SaveChange(c)
	for _, row := range rows {
		tx.SaveRow(c, row)
	}
}

// Expire ends the Changes that nobody decided in time.
func (e *Engine) Expire(ctx context.Context) error {
	open, err := e.Store.OpenChanges(ctx)
	if err != nil {
		return err
	}
	for _, c := range open {
		if c.State.Waits() && time.Now().After(c.Expires) {
			if err := e.end(ctx, nil, c, ending{state: record.Expired}); err != nil && !isRefusal(err) {
				return err
			}
		}
	}
	return nil
}
