package change

import (
	"context"
	"errors"
	"time"

	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/podapi"
)

// Decision is someone's word on a stored Change, typed or pressed. The caller holds Claim(Change).
type Decision struct {
	Event  *record.Event
	Caller *directory.Caller
	Change *record.Change
	Reason string
}

// Confirm runs a Change that waited for its requester's second look.
func (e *Engine) Confirm(ctx context.Context, d Decision) error {
	c := d.Change
	if d.Caller.ID() != c.Requester.ID {
		return record.Refuse(record.Denied, "only the requester of %s can confirm it", c.Ref()).About(c)
	}
	if err := e.mustWait(ctx, d, record.Confirming); err != nil {
		return err
	}
	return e.start(ctx, d, record.OutcomeConfirmed, &authority{requester: d.Caller})
}

// Approve runs a Change that waited for a second person.
func (e *Engine) Approve(ctx context.Context, d Decision) error {
	if err := e.mustBeApprover(ctx, d); err != nil {
		return err
	}
	requester, err := e.activeCaller(ctx, d.Change.Requester.ID)
	if err != nil {
		return Unreadable("the requester's rights", err).About(d.Change)
	}
	return e.start(ctx, d, record.OutcomeApproved, &authority{requester: requester, approver: d.Caller})
}

// Reject ends a Change that waited for a second person.
func (e *Engine) Reject(ctx context.Context, d Decision) error {
	if err := e.mustBeApprover(ctx, d); err != nil {
		return err
	}
	return e.end(ctx, d.Event, d.Change, ending{state: record.Rejected, by: record.PersonOf(d.Caller.Account), why: d.Reason})
}

// Cancel withdraws the caller's own waiting Change, or stops their running job.
func (e *Engine) Cancel(ctx context.Context, d Decision) error {
	c := d.Change
	switch {
	case d.Caller.ID() != c.Requester.ID:
		return record.Refuse(record.Denied, "only the requester of %s can cancel it", c.Ref()).About(c)
	case c.Several && c.State == record.Running:
		return e.stopJob(ctx, d)
	case !c.State.Waits():
		return alreadyDecided(c)
	}
	return e.end(ctx, d.Event, c, ending{state: record.Cancelled, by: c.Requester, why: d.Reason})
}

func (e *Engine) mustWait(ctx context.Context, d Decision, state record.State) error {
	c := d.Change
	if c.State.Waits() && time.Now().After(c.Expires) {
		if err := e.end(ctx, nil, c, ending{state: record.Expired}); err != nil {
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
		return alreadyDecided(c)
	}
}

func alreadyDecided(c *record.Change) *record.Refusal {
	state := "was already " + string(c.State)
	switch c.State {
	case record.Running, record.Stopping, record.Void:
		state = "is already " + string(c.State)
	case record.Done:
		state = "has already run"
	case record.Expired:
		state = "has expired. Send the command again if it is still wanted"
	default:
	}
	return record.Refuse(record.Mistake, "%s %s", c.Ref(), state).About(c)
}

func (e *Engine) mustBeApprover(ctx context.Context, d Decision) error {
	if err := e.mustWait(ctx, d, record.Approving); err != nil {
		return err
	}
	why, err := e.Ineligible(ctx, d.Caller, d.Change)
	if err != nil {
		return err
	}
	if why != "" {
		return record.Refuse(record.Denied, "you cannot decide %s: %s", d.Change.Ref(), why).About(d.Change)
	}
	return nil
}

// Ineligible says why the caller is no approver of the Change, or is empty.
func (e *Engine) Ineligible(ctx context.Context, caller *directory.Caller, c *record.Change) (string, error) {
	if caller.ID() == c.Requester.ID {
		return "it is your own request, so it takes a second person. You can /cancel it", nil
	}
	var missing []policy.Permission
	scoped := false
	for _, need := range c.Needs {
		if !caller.Holds(need) {
			missing = append(missing, need)
		}
		scoped = scoped || !caller.HoldsOverAll(need)
	}
	if len(missing) > 0 {
		return policy.Lacks(missing...), nil
	}

	rows, own := map[int64][]policy.Permission{}, false
	var ids []int64
	err := e.Store.EachRow(ctx, c.ID, func(row *record.Row) error {
		if row.Target.ID == caller.ID() && row.State == record.Planned {
			own = true
		} else if row.State == record.Planned {
			ids = append(ids, row.Target.ID)
			if scoped {
				rows[row.Target.ID] = rowNeeds(c, row)
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return "", err
	case own && (!c.Sheet || len(ids) == 0):
		return "it changes your own account, so it takes someone else", nil
	case !scoped:
		return "", nil
	}
	errShort := errors.New("not covered")
	err = e.Directory.EachWith(ctx, ids, nil, func(account *podapi.Account) error {
		var covered bool
		if missing, covered = caller.Covers(rows[account.System.ID], account); !covered {
			return errShort
		}
		return nil
	})
	if errors.Is(err, errShort) {
		return policy.Lacks(missing...) + " for a user that it changes", nil
	} else if err != nil {
		return "", Unreadable("the users of "+c.Ref(), err).About(c)
	}
	return "", nil
}

func rowNeeds(c *record.Change, row *record.Row) []policy.Permission {
	if row.Protected {
		return append(needs(c, row.Edits), policy.Privileged)
	}
	return needs(c, row.Edits)
}

// start sets a waiting Change running, unless what was shown no longer holds.
func (e *Engine) start(ctx context.Context, d Decision, outcome string, a *authority) error {
	waiting, c := d.Change, new(*d.Change)
	c.State, c.Started, c.DecisionStream = record.Running, d.Event.Sent, d.Event.Stream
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
	void := func(why string) error {
		return e.end(ctx, d.Event, waiting, ending{state: record.Void, by: entry.Actor, why: why})
	}
	if c.Several {
		if why, err := e.jobShortfall(ctx, c, a); err != nil {
			return err
		} else if why != "" {
			return void(why)
		}
		return e.startJob(ctx, d.Event, c, begin)
	}

	row, err := e.Store.OnlyRow(ctx, c.ID)
	if err != nil {
		return err
	}
	account, err := e.Directory.Account(ctx, c.Target.ID)
	if err != nil {
		return Unreadable("the account", err).About(c)
	}
	if why := e.objection(c, row, account, a); why != "" {
		return void(why)
	}
	entry.Edits = row.Edits
	w := e.newWork(c, row, account, a)
	w.begin = begin
	return e.apply(ctx, d.Event, w)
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

type ending struct {
	state record.State
	by    record.Person
	why   string
}

// end closes a waiting Change without running it. The event is nil if nobody asked.
func (e *Engine) end(ctx context.Context, event *record.Event, waiting *record.Change, how ending) error {
	c := new(*waiting)
	c.State = how.state
	entry := decisionEntry(ctx, event, c, string(how.state), how.by)
	entry.Detail = how.why
	var others []string
	if waiting.State == record.Approving {
		others = append(others, e.Config.Rooms.Approvals)
	}
	if event != nil {
		others = append(others, event.Stream)
	}
	messages := tell(c, reply.Ended(c, how.by, how.why), others...)
	return e.Store.Do(ctx, func(tx *store.Tx) error {
		if err := stillWaits(tx, waiting); err != nil {
			return err
		}
		tx.SaveChange(c)
		tx.Send(messages...)
		e.anchor(tx, entry)
		if event != nil {
			tx.Answer(event)
		}
		return nil
	})
}
