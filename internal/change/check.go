package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// whyNotWrite is the check that every write passes at the moment it is sent. It says
// why the rest of the row may not be written to the target as it now is, or is empty.
func (g *Gate) whyNotWrite(c *record.Change, row *record.Row, target *action.Snapshot, a *authority) string {
	// Rights come first, since the other answers show what the account holds.
	if why := a.missingRights(c, row, target.Account); why != "" {
		return why
	}
	for _, next := range row.Remaining() {
		// The others are judged when their turn comes.
		if next.Optional || action.Loads(&next) {
			continue
		}
		if why := g.whyMoved(target, &next); why != "" {
			return why
		}
	}
	if err := cmp.Or(action.Validate(row.Remaining()), action.CheckTerms(row.Remaining(), time.Now())); err != nil {
		return err.Error()
	}
	return cmp.Or(g.whyNotRenewable(row), g.whyNotSameUser(c, row, target.Account))
}

// whyMoved says which of the action's fields no longer holds the value that was shown, or is empty.
func (g *Gate) whyMoved(target *action.Snapshot, a *record.Action) string {
	edit := target.Moved(a)
	if edit == nil {
		return ""
	}
	return fmt.Sprintf("%s has changed since this was planned: it is now %s, and was %s", edit.Field,
		action.Show(edit.Field, target.Value(edit.Field), g.Config.Zone), action.Show(edit.Field, edit.Before, g.Config.Zone))
}

// startOf is the earliest that the Change can write.
func startOf(c *record.Change) time.Time {
	if now := time.Now(); c.Due.Before(now) {
		return now
	}
	return c.Due
}

// needs adds to a row's permissions the one that a job takes.
func needs(c *record.Change, ofRow []policy.Permission) []policy.Permission {
	if c.Job {
		return append(slices.Clip(ofRow), policy.Bulk)
	}
	return ofRow
}

// request puts the row to the policy, with the account as it would be afterwards.
func request(c *record.Change, row *record.Row, account *podapi.Account) policy.Request {
	actions := slices.DeleteFunc(slices.Clone(row.Actions), func(a record.Action) bool { return a.State == record.Skipped })
	rules := action.RulesOf(actions)
	r := policy.Request{
		Before: account, After: action.After(account, actions), Needs: needs(c, rules.Needs), Implied: rules.Implied,
		EntitlementsOn: rules.EntitlementsOn, EntitlementsOff: rules.EntitlementsOff, Successor: rules.Successor, AllowedOnBot: rules.AllowedOnBot,
	}
	if account.System.ID == 0 {
		r.Before = r.After
	}
	for _, grant := range rules.Grants {
		r.Grants = append(r.Grants, policy.Grant{Permission: grant.Need, For: grant.Term.Lasts(startOf(c))})
	}
	for _, mark := range rules.Marks {
		r.Effects = append(r.Effects, mark.Effect)
	}
	return r
}

const (
	requesterGone = "the requester's account is no longer active"
	approverLacks = "the approver's rights no longer cover it"
)

var ofSomeoneElse = strings.NewReplacer("you cannot", "they cannot", "you lack", "they lack")

// missingRights says why these people's rights do not reach the row, or is empty.
func (a *authority) missingRights(c *record.Change, row *record.Row, account *podapi.Account) string {
	if a.requester == nil {
		return requesterGone
	}
	proposed := request(c, row, account)
	decision := restoring(a.requester, c, account, row.Edits()).Decide(proposed)
	switch {
	case decision.Protected && !row.Protected:
		return "the account has become protected since this was asked"
	case decision.Refusal != "":
		return "the requester no longer has the right (" + ofSomeoneElse.Replace(decision.Refusal) + ")"
	case !c.CodeGiven && !c.RemovesAccess && a.requester.Policy().NeedsCode(slices.Concat(decision.Needs, proposed.Implied)...):
		return "the policy now asks for a one-time code for it"
	}
	if c.Approver.ID == 0 {
		if len(decision.SecondPerson) > 0 {
			return "it now needs approval: " + decision.SecondPerson[0]
		}
		return ""
	}
	switch {
	case c.Approver.ID == row.Target.ID:
		return "this is the approver's own row, and nobody approves a change to themselves"
	case a.approver == nil:
		return approverLacks
	case a.approver.SamePerson(account):
		return "the approver and this user count as one person, since one controls the other's account"
	case a.approver.SamePerson(a.requester.Account):
		return "the approver and the requester count as one person, since one controls the other's account"
	}
	if _, covered := a.approver.MayApprove(decision.Needs, proposed.Before); !covered {
		return approverLacks
	}
	return ""
}

// check ends the action unless it may be sent now.
func (w *rowWriter) check(ctx context.Context, a *record.Action) error {
	if err := w.retryRead(ctx, w.refresh); err != nil {
		return w.stopUnread(err)
	}
	if a.State == record.Sending && w.target.Landed(a) {
		takeResults(a, w.target)
		return nil
	}
	if a.State == record.Sending && !a.Sent.IsZero() && time.Since(a.Sent) > maxLandingTime && w.target.Moved(a) == nil && w.target.Obstacle == "" {
		a.State = record.Planned
	}
	if w.change.TakesBack != 0 {
		w.checkTakeBack(a)
		return nil
	}
	// A joiner or leaver that has been begun is finished, however late.
	c := w.change
	switch age := time.Since(c.Started); {
	case w.maxAge == 0 || age <= w.maxAge || a.Optional && w.begun():
	case !w.begun():
		return record.Refuse(record.Late, "the pod took so long to answer that this is now %s old. Send it again if it is still wanted", text.Span(age)).About(c)
	default:
		stop(w.row, record.Skipped, "it had not taken effect when I was held up, and is now "+text.Span(age)+" old. Send it again if it is still wanted")
		return nil
	}
	if why, err := w.whyStop(ctx, a); err != nil {
		return w.stopUnread(err)
	} else if why != "" {
		stop(w.row, record.Skipped, why)
		return nil
	}
	w.prepare(a)
	w.passOverDone()
	if why := cmp.Or(w.target.Obstacle, w.gate.whyMoved(w.target, a)); why != "" && a.State.Open() {
		w.giveUp(a, record.Skipped, why)
	}
	return nil
}

// whyStop is whyNotWrite with the checks that need more reads.
func (w *rowWriter) whyStop(ctx context.Context, a *record.Action) (string, error) {
	switch ending, err := w.isBeingTakenBack(ctx, a); {
	case err != nil:
		return "", err
	case ending && w.isPatient():
		return "", errPutOff
	case ending:
		return "its time is over, and I cannot yet tell whether I have taken it back. Send this again when I have reported that", nil
	}
	if err := w.rebaseGrant(ctx, a); err != nil {
		return "", err
	}
	if why := w.gate.whyNotWrite(w.change, w.row, w.target, w.authority); why != "" {
		return why, nil
	}
	switch why, err := w.gate.whyLastOwner(podapi.WithReadTimeout(ctx, maxSilence), w.change, w.row, w.authority.requester); {
	case err == nil || !w.begun() || ctx.Err() != nil:
		return why, err
	case !isFinal(err) && w.isPatient():
		return "", errPutOff
	default:
		return "I could not read the owners of a room in the policy: " + podMessage(err), nil
	}
}

func (w *rowWriter) prepare(a *record.Action) {
	if kind, ok := action.KindOf(a).(action.Preparer); ok && a.State == record.Planned && w.target.Obstacle == "" {
		kind.Prepare(a, w.target)
	}
}

// checkStore fails if the Change is cancelled or writes are frozen. Only the holder of the lock gets a transaction.
func (w *rowWriter) checkStore(tx *store.Tx) error {
	c := w.change
	if w.begun() && tx.State(c.ID) != record.Running {
		return errCancelled
	}
	switch freeze := tx.Freeze(); {
	case c.TakesBack != 0, w.authority.overridesFreeze(c, w.row):
	case !w.begun() && freeze.Stops(c.Started):
		return w.gate.frozen(freeze, c)
	case freeze.Active:
		return errFrozen
	}
	return nil
}
