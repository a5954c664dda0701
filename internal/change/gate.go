package change

import (
	"context"
	"errors"
	"fmt"
	"strings"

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

func (e *Engine) readAuthority(ctx context.Context, c *record.Change) (*authority, error) {
	requester, err := e.activeCaller(ctx, c.Requester.ID)
	if err != nil || c.Approver.ID == 0 {
		return &authority{requester: requester}, err
	}
	approver, err := e.activeCaller(ctx, c.Approver.ID)
	return &authority{requester: requester, approver: approver}, err
}

func (e *Engine) activeCaller(ctx context.Context, id int64) (*directory.Caller, error) {
	caller, err := e.Directory.Caller(ctx, id)
	if errors.Is(err, directory.ErrOutsider) || err == nil && !caller.Active() {
		return nil, nil
	}
	return caller, err
}

// objection is the gate that every write passes at the moment it is sent. It
// says why the row may not be written to the account as it now is, or is empty.
func (e *Engine) objection(c *record.Change, row *record.Row, account *podapi.Account, a *authority) string {
	// Rights come first, since the other answers show what the account holds.
	if why := a.shortfall(c, row, account); why != "" {
		return why
	}
	for _, edit := range stepsOf[c.Kind](row)[row.Step].edits {
		if now := read(account, edit.Field); !now.Equal(edit.Before) {
			return fmt.Sprintf("%s has changed since this was planned: it is now %s, and was %s",
				edit.Field, e.Say.Value(edit.Field, now), e.Say.Value(edit.Field, edit.Before))
		}
	}
	return unsendable(c, row)
}

const requesterGone = "the requester's account is no longer active"

// shortfall says why these people's rights do not reach the row, or is empty.
func (a *authority) shortfall(c *record.Change, row *record.Row, account *podapi.Account) string {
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

// jobShortfall says why a Change to several users may not start, or is empty.
// Only a sheet is authorised row by row; any other is allowed whole or not at all.
func (e *Engine) jobShortfall(ctx context.Context, c *record.Change, a *authority) (string, error) {
	switch {
	case a.requester == nil:
		return requesterGone, nil
	case !a.requester.CanUse(policy.Bulk):
		return "the requester no longer has the right (they lack the permission bulk)", nil
	case c.Sheet:
		return "", nil
	}
	rows, err := e.Store.RowsIn(ctx, c.ID, record.Planned)
	if err != nil {
		return "", err
	}
	ids := make([]int64, len(rows))
	for i, row := range rows {
		ids[i] = row.Target.ID
	}
	accounts, err := e.Directory.Accounts(ctx, ids)
	if err != nil {
		return "", Unreadable("the users of "+c.Ref(), err).About(c)
	}
	for i, account := range accounts {
		if account == nil {
			continue // the job reports it
		}
		if why := a.shortfall(c, rows[i], account); why != "" {
			return "for " + rows[i].Target.Handle() + ", " + why, nil
		}
	}
	return "", nil
}

// overridesFreeze reports whether this is incident work by people who hold `freeze`.
func (a *authority) overridesFreeze(c *record.Change, row *record.Row) bool {
	return !c.Several && contains(c, row) && a.requester.Holds(policy.Freeze) && (a.approver == nil || a.approver.Holds(policy.Freeze))
}

func (e *Engine) frozen(freeze record.Freeze, c *record.Change) *record.Refusal {
	since := freeze.By.String() + " on " + e.Say.Moment(freeze.Since)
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

func isRefusal(err error) bool {
	var refusal *record.Refusal
	return errors.As(err, &refusal)
}
