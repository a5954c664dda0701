package change

import (
	"context"

	"symadmin/internal/chat/reply"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
)

// SetFreeze stops all writes, or lets them go on.
func (e *Engine) SetFreeze(ctx context.Context, event *record.Event, caller *directory.Caller, active bool, reason string) error {
	if !caller.Holds(policy.Freeze) {
		return record.Refuse(record.Denied, "%s", policy.Lacks(policy.Freeze))
	}
	by := record.PersonOf(caller.Account)
	return e.Store.Do(ctx, func(tx *store.Tx) error {
		was := tx.Freeze()
		freeze, outcome := was, record.OutcomeFrozen
		var content reply.Content
		switch {
		case !active && !was.Active:
			tx.Answer(event, reply.Say(reply.Note, "Writes are not frozen, so there is nothing to lift.").To(event.Stream, 0))
			return nil
		case !active && event.Sent.Before(was.Latest):
			return record.Refuse(record.Late, "a newer /freeze came first, so writes stay frozen. Send /unfreeze again if it is still wanted")
		case !active:
			freeze.Active, outcome = false, record.OutcomeUnfrozen
			content = reply.Say(reply.Good, "Unfrozen: writes and approvals work again, and paused jobs go on. Commands refused meanwhile must be sent again.")
		case was.Active:
			content = reply.Say(reply.Note, "Writes are already frozen, since %s. /unfreeze lifts it.", e.Say.Moment(was.Since))
		default:
			freeze = record.Freeze{Active: true, By: by, Reason: reason, Since: event.Sent}
			content = reply.Say("🧊", "Frozen: no writes or approvals until /unfreeze, and running jobs pause. Holders of freeze can still suspend, disable and revoke.")
		}
		if event.Sent.After(freeze.Latest) {
			freeze.Latest = event.Sent
		}
		entry := record.EntryFor(event, outcome)
		entry.Actor, entry.Reason = by, reason
		tx.SaveFreeze(freeze)
		tx.Answer(event, content.To(event.Stream, 0))
		e.anchor(tx, entry)
		return nil
	})
}
