package change

import (
	"context"
	"errors"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const countAsOne = "count as one person, since one of the accounts is controlled by the other (its key, identity or password was set through me), so it takes someone else"

func (g *Gate) checkApprover(ctx context.Context, d Decision) error {
	if err := g.checkWaiting(ctx, d, record.Approving); err != nil {
		return err
	}
	why, err := g.WhyNotApprover(ctx, d.Caller, d.Change)
	if err != nil {
		return err
	}
	if why != "" {
		return record.Refuse(record.Denied, "you cannot decide %s: %s", d.Change.Ref(), why).About(d.Change)
	}
	return nil
}

// WhyNotApprover says why the caller is no approver of the Change, or is empty.
func (g *Gate) WhyNotApprover(ctx context.Context, caller *directory.Caller, c *record.Change) (string, error) {
	if caller.ID() == c.Requester.ID {
		return "it is your own request, so it takes a second person. You can /cancel it", nil
	}
	var missing []policy.Permission
	scoped := false
	for _, need := range c.Needs {
		if !caller.ApprovesForSome(need) {
			missing = append(missing, need)
		}
		scoped = scoped || !caller.ApprovesForAll(need)
	}
	if len(missing) > 0 {
		return policy.Lacks(missing...), nil
	}

	if same, err := g.Directory.IsSamePerson(ctx, caller, c.Requester.ID); err != nil {
		return "", Unreadable("the requester of "+c.Ref(), err).About(c)
	} else if same {
		return "you and its requester " + countAsOne, nil
	}
	rows := map[int64][]policy.Permission{}
	var ids []int64
	var ownRow string
	var others int
	err := g.Store.EachRow(ctx, c.ID, func(row *record.Row) error {
		if row.State != record.Planned {
			return nil
		}
		same, err := g.Directory.IsSamePerson(ctx, caller, row.Target.ID)
		switch {
		case err != nil:
			return Unreadable("the users of "+c.Ref(), err).About(c)
		case row.Target.ID == caller.ID():
			ownRow = "it changes your own account, so it takes someone else"
		case same:
			ownRow = "you and a user that it changes " + countAsOne
		case row.Target.ID == 0:
			if others++; len(missing) == 0 {
				missing, _ = caller.MayApprove(approverNeeds(c, row), WouldBe(row))
			}
		default:
			others++
			if ids = append(ids, row.Target.ID); scoped {
				rows[row.Target.ID] = approverNeeds(c, row)
			}
		}
		return nil
	})
	switch {
	case err != nil:
		return "", err
	case ownRow != "" && c.Undisclosed():
		return "it takes someone else", nil
	case ownRow != "" && (!c.RowByRow || others == 0):
		return ownRow, nil
	case len(missing) > 0:
		return policy.Lacks(missing...) + " for a user that it creates", nil
	case !scoped:
		return "", nil
	}
	errNotCovered := errors.New("not covered")
	err = g.Directory.EachWith(ctx, ids, nil, func(account *podapi.Account) error {
		var covered bool
		if missing, covered = caller.MayApprove(rows[account.System.ID], account); !covered {
			return errNotCovered
		}
		return nil
	})
	if errors.Is(err, errNotCovered) {
		return policy.Lacks(missing...) + " for a user that it changes", nil
	} else if err != nil {
		return "", Unreadable("the users of "+c.Ref(), err).About(c)
	}
	return "", nil
}

func approverNeeds(c *record.Change, row *record.Row) []policy.Permission {
	all := needs(c, action.RulesOf(row.Actions).Needs)
	if row.Protected {
		return append(all, policy.Privileged)
	}
	return all
}
