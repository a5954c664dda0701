package change

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// authority is the people behind a Change, as just read. One who is gone or inactive is nil.
type authority struct {
	requester *directory.Caller
	approver  *directory.Caller
}

func (g *Gate) readAuthority(ctx context.Context, c *record.Change) (*authority, error) {
	requester, err := g.activeCaller(ctx, c.Requester.ID)
	if err != nil || c.Approver.ID == 0 {
		return &authority{requester: requester}, err
	}
	approver, err := g.activeCaller(ctx, c.Approver.ID)
	return &authority{requester: requester, approver: approver}, err
}

func (g *Gate) activeCaller(ctx context.Context, id int64) (*directory.Caller, error) {
	caller, err := g.Directory.Caller(ctx, id)
	if errors.Is(err, directory.ErrOutsider) || err == nil && !caller.Active() {
		return nil, nil
	}
	return caller, err
}

// whyNotWrite is the check that every write passes at the moment it is sent. It says
// why the rest of the row may not be written to the target as it now is, or is empty.
func (g *Gate) whyNotWrite(c *record.Change, row *record.Row, target *action.Snapshot, a *authority) string {
	// Rights come first, since the other answers show what the account holds.
	if why := a.missingRights(c, row, target.Account); why != "" {
		return why
	}
	for _, next := range row.Remaining() {
		if edit := target.Moved(&next); edit != nil {
			return fmt.Sprintf("%s has changed since this was planned: it is now %s, and was %s", edit.Field,
				action.Show(edit.Field, target.Value(edit.Field), g.Config.Zone), action.Show(edit.Field, edit.Before, g.Config.Zone))
		}
	}
	if err := action.Validate(row.Remaining()); err != nil {
		return err.Error()
	}
	return ""
}

// stopsAll reports whether one row, refused for this cause, stops the whole Change.
// A sheet goes on without the row. So does the undo of a job, unless rights are the cause.
func stopsAll(c *record.Change, cause record.Cause) bool {
	return !c.RowByRow && (cause == record.Denied || c.Undoes == 0 || !c.Job)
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
	rules := action.RulesOf(row.Actions)
	return policy.Request{Before: account, After: action.After(account, row.Actions), Needs: needs(c, rules.Needs), AllowedOnBot: rules.AllowedOnBot}
}

const requesterGone = "the requester's account is no longer active"

// missingRights says why these people's rights do not reach the row, or is empty.
func (a *authority) missingRights(c *record.Change, row *record.Row, account *podapi.Account) string {
	if a.requester == nil {
		return requesterGone
	}
	decision := a.requester.Decide(request(c, row, account))
	switch {
	case decision.Protected && !row.Protected:
		return "the account has become protected since this was asked"
	case decision.Refusal != "":
		return "the requester no longer has the right (" + strings.Replace(decision.Refusal, "you lack", "they lack", 1) + ")"
	}
	if c.Approver.ID == 0 {
		if len(decision.SecondPerson) > 0 {
			return "it now needs approval: " + decision.SecondPerson[0]
		}
		return ""
	}
	if c.Approver.ID == row.Target.ID {
		return "this is the approver's own row, and nobody approves a change to themselves"
	}
	if a.approver != nil {
		if _, covered := a.approver.Covers(decision.Needs, account); covered {
			return ""
		}
	}
	return "the approver's rights no longer cover it"
}
