package change

import (
	"cmp"
	"context"

	"go.uber.org/zap"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/stepup"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// SetFreeze stops all writes, or lets them go on.
func (g *Gate) SetFreeze(ctx context.Context, event *record.Event, caller *directory.Caller, active bool, reason string) error {
	if !caller.Holds(policy.Freeze) {
		return record.Refuse(record.Denied, "%s", policy.Lacks(policy.Freeze))
	}
	by := record.PersonOf(caller.Account)
	return g.Store.Do(ctx, func(tx *store.Tx) error {
		freeze, outcome := tx.Freeze(), record.OutcomeFrozen
		answer := g.Say.Freeze(freeze, active).To(event.Stream, 0)
		switch {
		case !active && !freeze.Active:
			tx.Answer(event, answer)
			return nil
		case !active && event.Sent.Before(freeze.Latest):
			return record.Refuse(record.Late, "a newer /freeze came first, so writes stay frozen. Send /unfreeze again if it is still wanted")
		case !active && caller.Policy().UnfreezeNeedsCode() && event.Code != stepup.Accepted:
			why := cmp.Or(event.Code.Fault(), "lifting a freeze takes the six-digit code from your authenticator app")
			return record.Refuse(record.Mistake, "writes stay frozen, because %s", why).Suggest("/unfreeze code=…")
		case !active:
			freeze.Active, outcome = false, record.OutcomeUnfrozen
		case !freeze.Active:
			freeze = record.Freeze{Active: true, By: by, Reason: reason, Since: event.Sent}
		}
		if event.Sent.After(freeze.Latest) {
			freeze.Latest = event.Sent
		}
		entry := record.EntryFor(event, outcome)
		entry.Actor, entry.Reason = by, reason
		tx.SaveFreeze(freeze)
		tx.AfterCommit(func() {
			g.thawed.notify()
			g.Log.Warn("writes are "+outcome, zap.Int64("by", by.ID), zap.String("traceId", TraceID(ctx)))
		})
		tx.Answer(event, answer)
		g.anchor(tx, entry)
		return nil
	})
}

// overridesFreeze reports whether this is incident work on one user, for now, by people who hold `freeze`.
func (a *authority) overridesFreeze(c *record.Change, row *record.Row) bool {
	return !c.Job && c.Due.IsZero() && action.RulesOf(row.Actions).Incident && a.requester.Holds(policy.Freeze) && (a.approver == nil || a.approver.Holds(policy.Freeze))
}

func (g *Gate) frozen(freeze record.Freeze, c *record.Change) *record.Refusal {
	since := freeze.By.String() + " on " + text.Moment(freeze.Since, g.Config.Zone)
	if freeze.Reason != "" {
		since += " (" + freeze.Reason + ")"
	}
	refusal := record.Refuse(record.Unavailable, "all writes were frozen by %s. This will not run later: send it again after /unfreeze", since)
	switch {
	case !freeze.Active:
		refusal.Message = "this was sent before the last freeze was lifted. Writes are no longer frozen, so send it again if it is still wanted"
	case c.ID != 0:
		refusal.Message = "all writes were frozen by " + since + ". " + c.Ref() + " keeps waiting: decide it again after /unfreeze"
	}
	return refusal.About(c)
}
