package change

import (
	"context"

	"symadmin/internal/change/action"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

const (
	// maxWaiting bounds one person's open Changes.
	maxWaiting    = 500
	rowsPerCommit = 200
)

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
	if deadline := d.deadline; deadline.At.After(c.Created) && deadline.At.Before(c.Expires) {
		c.Expires, c.LapsesWhen = deadline.At, deadline.Then
	}
	entry := d.requestEntry()
	if c.State == record.Confirming && c.NeedsCode && !c.CodeGiven && d.event.Code != "" {
		c.CodeFault = d.event.Code.Fault()
	}
	cards := g.cardsOf(ctx, d, approvals)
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
		d.noteForm(tx, c)
		d.auditRows(tx)
		tx.Audit(entry)
		tx.Answer(d.event, g.withPrivate(d, cards...)...)
	})
}

// lastDeadline is when it is too late for the last of a draft's rows.
type lastDeadline struct {
	action.Deadline
	// none is set once a row has no such moment.
	none bool
}

func (last *lastDeadline) add(row *record.Row) {
	if row.State != record.Planned || last.none {
		return
	}
	if deadline := action.DeadlineOf(row.Actions); deadline.At.IsZero() || deadline.At.After(last.At) {
		*last = lastDeadline{deadline, deadline.At.IsZero()}
	}
}

// cardsOf words a card for where the Change was asked for, and one for the approvals room if that is given.
func (g *Gate) cardsOf(ctx context.Context, d *Draft, approvals string) []record.Message {
	c := d.change
	var cards []record.Message
	for _, to := range tell(c, record.Message{}, approvals) {
		var card record.Message
		if to.Stream == approvals && d.discreet {
			card = g.Say.DiscreetCard(c)
		} else {
			card = g.Say.Card(ctx, c, d.rows.each, to.Stream == approvals)
		}
		if to.Stream == approvals {
			notice := g.Say.CardUndelivered(c).To(c.Stream, to.Thread)
			if c.Stream == approvals {
				notice = notice.To("", 0).ToUser(c.Requester.ID)
			}
			card.IfUndelivered = &notice
		}
		cards = append(cards, card.To(to.Stream, to.Thread))
	}
	return cards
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
