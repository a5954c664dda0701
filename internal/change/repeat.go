package change

import (
	"cmp"
	"context"
	"slices"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/stepup"
	"symadmin/internal/store"
)

// answerRepeat answers a draft that asks again for what already waits, and reports whether it is one.
// The first Change is shown again, or released if it only lacked the one-time code that has now come.
func (g *Gate) answerRepeat(ctx context.Context, d *Draft) (repeated bool, _ error) {
	first, err := g.findFirst(ctx, d)
	if first == nil || err != nil {
		return false, err
	}
	if d.denied > 0 {
		if err := g.Store.Write(ctx, d.auditDenials); err != nil {
			return true, err
		}
	}
	if first.State == record.Confirming && first.NeedsCode && d.event.Code == stepup.Accepted {
		// Nobody else has decided on the first reason, so a corrected one counts.
		first.Reason = cmp.Or(d.change.Reason, first.Reason)
		return true, g.Confirm(ctx, Decision{Event: d.event, Caller: d.caller, Change: first})
	}
	if first.State == record.Confirming && !first.CodeGiven {
		first.CodeFault = d.event.Code.Fault()
	}
	d.Note("You have asked for this already, so this is " + first.Ref() + " again and no new request")
	if d.change.Reason != "" && d.change.Reason != first.Reason {
		d.Note("It keeps its first reason. To give another, /cancel it and ask anew")
	}
	first.Notes = d.change.Notes
	// The card shows what would be written, and the draft's dates may be a little later.
	rows := func(visit func(*record.Row) error) error { return g.Store.EachRow(ctx, first.ID, visit) }
	if !first.Job {
		row, err := g.Store.OnlyRow(ctx, first.ID)
		if err != nil {
			return true, err
		}
		// The draft's own row has the notes.
		d.rows.first.Actions, rows = row.Actions, d.rows.each
	}
	card := g.Say.Card(ctx, first, rows, false).To(d.event.Stream, first.Subject())
	return true, g.Store.Write(ctx, func(tx *store.Tx) {
		d.noteForm(tx, first)
		tx.Answer(d.event, card)
	})
}

// findFirst returns the requester's waiting Change that has the draft's plan and could still run, or nil.
func (g *Gate) findFirst(ctx context.Context, d *Draft) (*record.Change, error) {
	c := d.change
	open, err := g.Store.OpenChangesOf(ctx, c.Requester.ID)
	if err != nil {
		return nil, err
	}
	for _, first := range open {
		alike := first.State.Waits() && time.Now().Before(first.Expires) && first.Target.Subject() == c.Target.Subject() && first.Job == c.Job &&
			sameMoment(first.Due, c.Due, c.Asked.Sub(first.Asked)) && first.Undoes == c.Undoes && first.NeedsCode == c.NeedsCode &&
			slices.Equal(first.Needs, c.Needs) && slices.Equal(first.SecondPerson, c.SecondPerson)
		if !alike {
			continue
		}
		if theirs, err := g.planOf(ctx, first, d); err != nil || theirs == d.planHash {
			return first, err
		}
	}
	return nil, nil
}

// lengthsAgreeFor is how soon a command with a length, such as until=2d, must come again to be a repeat.
const lengthsAgreeFor = 5 * time.Minute

// sameMoment also takes two moments that lie the same length after two commands, which were sent this far apart.
func sameMoment(first, second time.Time, apart time.Duration) bool {
	return first.Equal(second) || apart < lengthsAgreeFor && (second.Sub(first)-apart).Abs() <= time.Second
}

// planOf returns the hash of a waiting Change's rows, to compare with the draft's. It is empty if the Change would be void on its one target as that now is.
func (g *Gate) planOf(ctx context.Context, c *record.Change, d *Draft) (string, error) {
	moments := map[string]time.Time{}
	err := d.rows.each(func(row *record.Row) error {
		for _, wanted := range row.Edits() {
			if moment, dated := record.InstantOf(wanted.After); dated {
				moments[wanted.Field] = moment
			}
		}
		return nil
	})
	if err != nil || c.Job && len(moments) == 0 {
		return c.Plan, err
	}
	hash, void := newPlanHash(), false
	err = g.Store.EachRow(ctx, c.ID, func(row *record.Row) error {
		void = !c.Job && g.whyNotSameUser(c, row, d.account) != ""
		for field, moment := range moments {
			alignMoment(row, field, moment, d.change.Asked.Sub(c.Asked))
		}
		return hash.add(row)
	})
	if void {
		return "", err
	}
	return hash.String(), err
}

// alignMoment has the row set a date field to this moment, if it sets it to the same by sameMoment.
func alignMoment(row *record.Row, field string, moment time.Time, apart time.Duration) {
	for _, a := range row.Actions {
		for i, edit := range a.Edits {
			if own, dated := record.InstantOf(edit.After); dated && edit.Field == field && sameMoment(own, moment, apart) {
				a.Edits[i].After = record.Instant(moment)
			}
		}
	}
}
