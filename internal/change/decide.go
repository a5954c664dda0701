package change

import (
	"context"
	"errors"
	"slices"
	"time"

	"symadmin/internal/change/order"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

// Decision is someone's word on a stored Change, typed or pressed. The caller holds Claim(Change).
type Decision struct {
	Event  *record.Event
	Caller *directory.Caller
	Change *record.Change
	Reason string
}

// isLatePress is true of a press on a card that is out of date. Whoever pressed hears what became of it.
func (d Decision) isLatePress() bool { return d.Event.Press != nil && !d.Change.State.Waits() }

// Claim is what deciding or resuming a Change must hold in the queue.
func Claim(c *record.Change) order.Claim {
	return order.Claim{Targets: []int64{c.Subject()}, Renames: slices.ContainsFunc(c.Needs, policy.Permission.Renames)}
}

// Confirm runs a Change that waited for its requester's second look.
func (g *Gate) Confirm(ctx context.Context, d Decision) error {
	c := d.Change
	if d.Caller.ID() != c.Requester.ID && !d.isLatePress() {
		return record.Refuse(record.Denied, "only the requester of %s can confirm it", c.Ref()).About(c)
	}
	if err := g.checkWaiting(ctx, d, record.Confirming); err != nil {
		return err
	}
	return g.start(ctx, d, record.OutcomeConfirmed, &authority{requester: d.Caller})
}

// Approve runs a Change that waited for a second person.
func (g *Gate) Approve(ctx context.Context, d Decision) error {
	if err := g.checkApprover(ctx, d); err != nil {
		return err
	}
	requester, err := g.activeCaller(ctx, d.Change.Requester.ID)
	if err != nil {
		return Unreadable("the requester's rights", err).About(d.Change)
	}
	return g.start(ctx, d, record.OutcomeApproved, &authority{requester: requester, approver: d.Caller})
}

// Reject ends a Change that waited for a second person.
func (g *Gate) Reject(ctx context.Context, d Decision) error {
	if err := g.checkApprover(ctx, d); err != nil {
		return err
	}
	return g.end(ctx, d.Event, d.Change, ending{state: record.Rejected, by: record.PersonOf(d.Caller.Account), why: d.Reason})
}

// Cancel withdraws the caller's own waiting Change, or stops their job or scheduled Change that is running.
func (g *Gate) Cancel(ctx context.Context, d Decision) error {
	c := d.Change
	switch {
	case c.TakesBack != 0:
		return record.Refuse(record.Mistake, "%s is the end of a right, which cannot be cancelled. Giving the right again moves its end", c.Ref()).About(c)
	case c.State == record.Scheduled:
		return g.unschedule(ctx, d)
	case d.isLatePress() && c.State != record.Running:
		return d.tooLate()
	case d.Caller.ID() != c.Requester.ID:
		return record.Refuse(record.Denied, "only the requester of %s can cancel it", c.Ref()).About(c)
	case c.Job && c.State == record.Running:
		return g.stopJob(ctx, d)
	case c.State == record.Running && !c.Due.IsZero():
		return g.stopPutOff(ctx, d)
	case !c.State.Waits():
		return d.tooLate()
	}
	return g.end(ctx, d.Event, c, ending{state: record.Cancelled, by: c.Requester, why: d.Reason})
}

// unschedule cancels a scheduled Change, for its requester or anyone who could approve it.
func (g *Gate) unschedule(ctx context.Context, d Decision) error {
	if c := d.Change; d.Caller.ID() != c.Requester.ID {
		why, err := g.WhyNotApprover(ctx, d.Caller, c)
		if err != nil {
			return err
		}
		if why != "" {
			return record.Refuse(record.Denied, "only the requester of %s, or someone who could approve it, can cancel it", c.Ref()).About(c)
		}
	}
	return g.end(ctx, d.Event, d.Change, ending{state: record.Cancelled, by: record.PersonOf(d.Caller.Account), why: d.Reason})
}

func (g *Gate) checkWaiting(ctx context.Context, d Decision, state record.State) error {
	c := d.Change
	if c.State.Waits() && time.Now().After(c.Expires) {
		if err := g.end(ctx, nil, c, ending{state: record.Expired}); err != nil {
			return err
		}
		c.State = record.Expired
	}
	switch c.State {
	case state:
		return nil
	case record.Approving:
		return record.Refuse(record.Denied, "%s waits for a second person's approval, which a confirmation cannot replace", c.Ref()).About(c)
	case record.Confirming:
		return record.Refuse(record.Mistake, "%s needs no approval: it waits for its requester to confirm", c.Ref()).About(c)
	default:
		return d.tooLate()
	}
}

// tooLate adds who decided, unless the caller may only be guessing at numbers.
func (d Decision) tooLate() *record.Refusal {
	c := d.Change
	refusal, decision := alreadyDecided(c), c.Decision()
	switch {
	case decision == "" || d.Event.Press == nil && d.Caller.ID() != c.Requester.ID && !d.Caller.IsStaff():
	case c.EndedBy.ID != 0:
		refusal.Message += " by " + c.EndedBy.String()
	default:
		refusal.Message += ": it was " + decision
	}
	return refusal
}

func alreadyDecided(c *record.Change) *record.Refusal {
	state := "was already " + string(c.State)
	switch c.State {
	case record.Scheduled, record.Running, record.Stopping, record.Void:
		state = "is already " + string(c.State)
	case record.Done:
		state = "has already run"
	case record.Expired:
		state = "has expired. Send the command again if it is still wanted"
	default:
	}
	return record.Refuse(record.Mistake, "%s %s", c.Ref(), state).About(c)
}

// start sets a waiting Change running, or schedules it, unless what was shown no longer holds.
func (g *Gate) start(ctx context.Context, d Decision, outcome string, a *authority) error {
	waiting, c := d.Change, new(*d.Change)
	if err := checkCode(d, c); err != nil {
		return err
	}
	if c.State, c.DecisionStream = record.Running, d.Event.Stream; c.Due.IsZero() {
		c.Started = d.Event.Sent
	}
	if a.approver != nil {
		c.Approver = record.PersonOf(a.approver.Account)
	}
	entry := decisionEntry(ctx, d.Event, c, outcome, record.PersonOf(d.Caller.Account))
	entry.Detail = d.Reason
	begin := func(tx *store.Tx) error {
		if err := stillWaits(tx, waiting); err != nil {
			return err
		}
		tx.Audit(entry)
		return nil
	}
	var err error
	if !c.Due.IsZero() {
		err = g.scheduleDecided(ctx, d.Event, c, a, begin)
	} else if c.Job {
		err = g.startJob(ctx, d.Event, c, a, begin)
	} else if row, readErr := g.Store.OnlyRow(ctx, c.ID); readErr != nil {
		return readErr
	} else {
		entry.Edits = row.Edits()
		err = g.applyNow(ctx, d.Event, &rowWriter{gate: g, change: c, row: row, authority: a, begin: begin})
	}
	if why, blocked := errors.AsType[blockedError](err); blocked {
		return g.end(ctx, d.Event, waiting, ending{state: record.Void, by: entry.Actor, why: string(why)})
	}
	return err
}

func decisionEntry(ctx context.Context, event *record.Event, c *record.Change, outcome string, by record.Person) record.Entry {
	entry := c.Entry(outcome)
	if event != nil {
		entry.Actor, entry.Stream, entry.MessageID, entry.TraceID = by, event.Stream, event.MessageID, TraceID(ctx)
	}
	return entry
}

// stillWaits makes a decision count once, whatever else commits at the same instant.
func stillWaits(tx *store.Tx, c *record.Change) error {
	if now := tx.State(c.ID); now != c.State {
		decided := *c
		decided.State = now
		return alreadyDecided(&decided)
	}
	return nil
}
