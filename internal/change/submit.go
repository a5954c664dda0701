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

const (
	// maxWaiting bounds one person's open Changes.
	maxWaiting    = 500
	rowsPerCommit = 200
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
		d.closeForm(tx)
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

func (d *Draft) closeForm(tx *store.Tx) {
	if d.header.Form != "" {
		tx.CloseForm(d.header.Form)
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

// hold stores a draft that waits for its requester or an approver, and posts its card.
func (g *Gate) hold(ctx context.Context, d *Draft) error {
	c := d.change
	if err := g.checkHold(ctx, d); err != nil {
		return err
	}
	c.ID = g.Store.NextChangeID()
	c.State, c.Expires = record.Confirming, c.Created.Add(OpenFor)
	var approvals string
	if len(c.SecondPerson) > 0 {
		c.State, c.Expires, approvals = record.Approving, c.Created.Add(d.caller.Policy().ApprovalTimeout), g.Config.Rooms.Approvals
	}
	entry := d.requestEntry()
	if c.State == record.Confirming && c.NeedsCode && !c.CodeGiven && d.event.Code != "" {
		c.CodeFault = d.event.Code.Fault()
	}
	var cards []record.Message
	for _, card := range tell(c, record.Message{}, approvals) {
		forApprovers := card.Stream == approvals
		if forApprovers && d.discreet {
			cards = append(cards, g.Say.DiscreetCard(c).To(card.Stream, card.Thread))
		} else {
			cards = append(cards, g.Say.Card(ctx, c, d.rows.each, forApprovers).To(card.Stream, card.Thread))
		}
	}
	c.Notes = nil

	// A long sheet is stored in pieces, so that typed commands can commit in between.
	draft := *c
	draft.State = record.Draft
	var rest []*record.Row
	err := d.rows.each(func(row *record.Row) (err error) {
		if len(rest) == rowsPerCommit {
			piece := rest
			rest, err = nil, g.Store.Write(ctx, func(tx *store.Tx) { saveRows(tx, &draft, piece) })
		}
		rest = append(rest, row)
		return err
	})
	if err != nil {
		return err
	}
	return g.Store.Write(ctx, func(tx *store.Tx) {
		saveRows(tx, c, rest)
		d.closeForm(tx)
		d.auditRows(tx)
		tx.Audit(entry)
		tx.Answer(d.event, g.withPrivate(d, cards...)...)
	})
}

func (g *Gate) checkHold(ctx context.Context, d *Draft) error {
	freeze, err := g.Store.Freeze(ctx)
	if err != nil {
		return err
	}
	if freeze.Stops(d.event.Sent) && !(&authority{requester: d.caller}).overridesFreeze(d.change, d.rows.first) {
		return g.frozen(freeze, d.change)
	}
	waiting, err := g.Store.CountWaiting(ctx, d.caller.ID())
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
