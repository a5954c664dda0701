package change

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/stepup"
	"symadmin/internal/store"
)

// Submit takes a draft through the gate: it is refused, shown, left to wait,
// scheduled or applied. Unless it returns an error, the event has been answered.
func (g *Gate) Submit(ctx context.Context, d *Draft) error {
	err := g.submit(ctx, d)
	refusal, refused := errors.AsType[*record.Refusal](err)
	switch {
	case refused && d.change.Job:
		// What was tried is recorded, although none of it will run.
		return cmp.Or(g.Store.Write(ctx, d.auditRows), err)
	case refused && refusal.Edits == nil && d.rows.first != nil:
		refusal.Edits = d.rows.first.Edits()
	}
	return err
}

func (g *Gate) submit(ctx context.Context, d *Draft) error {
	if err := g.readWishes(ctx, d); err != nil {
		return err
	}
	if err := d.rows.close(); err != nil {
		return err
	}
	if err := g.orderRenames(ctx, d); err != nil {
		return err
	}
	if err := d.seal(g.Config.Zone); err != nil {
		return err
	}
	if err := d.checkReason(); err != nil {
		return err
	}
	if err := g.markLastOwners(ctx, d); err != nil {
		return err
	}
	if err := g.checkOrder(ctx, d); err != nil {
		return err
	}
	if err := g.checkSchedule(ctx, d); err != nil {
		return err
	}
	c := d.change
	// Where there is an approver, it is their code that counts.
	c.CodeGiven = d.event.Code == stepup.Accepted && len(c.SecondPerson) == 0
	if d.header.DryRun || c.Tally[record.Planned] == 0 {
		plan := g.Say.Plan(ctx, c, d.rows.each, d.account).To(c.Stream, c.Subject())
		return g.Store.Write(ctx, func(tx *store.Tx) {
			d.auditRows(tx)
			tx.Answer(d.event, g.withPrivate(d, plan)...)
		})
	}
	waits := len(c.SecondPerson) > 0 || c.NeedsCode && !c.CodeGiven || c.Job || action.RulesOf(d.rows.first.Actions).Confirm
	if waits || c.NeedsCode {
		if repeated, err := g.answerRepeat(ctx, d); repeated || err != nil {
			return err
		}
	}
	switch {
	case waits:
		return g.hold(ctx, d)
	case !c.Due.IsZero():
		return g.scheduleAtOnce(ctx, d)
	}
	return g.runAtOnce(ctx, d)
}

func (g *Gate) runAtOnce(ctx context.Context, d *Draft) error {
	c, row := d.change, d.rows.first
	c.State, c.Started, row.Identity = record.Running, d.event.Sent, ""
	begin := func(tx *store.Tx) error {
		if c.ID == 0 {
			c.ID = g.Store.NextChangeID()
		}
		d.noteForm(tx, c)
		entry := c.Entry(record.OutcomeStarted)
		entry.Edits, entry.TraceID = row.Edits(), row.TraceID
		tx.Audit(entry)
		return nil
	}
	w := &rowWriter{gate: g, change: c, row: row, authority: &authority{requester: d.caller}, begin: begin}
	if read := d.header.TargetRead; !isStale(read) && w.setTarget(ctx, d.account) == nil {
		w.targetRead = read
	}
	err := g.applyNow(ctx, d.event, w)
	if why, blocked := errors.AsType[blockedError](err); blocked {
		return record.Refuse(record.Mistake, "%s", why).About(c)
	}
	return err
}

// withPrivate adds to a preview what only its requester may read.
func (g *Gate) withPrivate(d *Draft, preview ...record.Message) []record.Message {
	if private, found := g.Say.Private(d.change, d.rows.private); found {
		return append(slices.Clip(preview), private.ToUser(d.caller.ID()))
	}
	return preview
}

// noteForm ties the form that was saved, if any, to the Change that now stands for it.
func (d *Draft) noteForm(tx *store.Tx, c *record.Change) {
	if d.header.Form != nil {
		tx.NoteFormSaved(*d.header.Form, c.ID)
	}
}

// checkOrder refuses a command that a newer one has overtaken on the same field.
func (g *Gate) checkOrder(ctx context.Context, d *Draft) error {
	if d.change.RowByRow || d.change.Undoes != 0 || !d.change.Due.IsZero() {
		return nil
	}
	return d.rows.each(func(row *record.Row) error {
		newer, err := g.Store.Overtaking(ctx, row.Target.ID, d.event.Sent)
		if err != nil {
			return err
		}
		for _, written := range newer {
			if written.Row.Overlaps(row) {
				refusal := record.Refuse(record.Late, "this reached me after a newer command, %s, had changed the same field of %s. Send it again if it is still wanted",
					record.Ref(written.Change), row.Target)
				refusal.Target, refusal.Edits = row.Target, row.Edits()
				return refusal
			}
		}
		return nil
	})
}
