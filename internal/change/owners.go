package change

import (
	"context"
	"slices"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const lastOwnerReason = "it disables the only owner of a room whose members have rights in this bot"

// isLastOwner reports whether one of the policy's rooms would pass to another member if the user and those leaving with them were disabled.
func (g *Gate) isLastOwner(ctx context.Context, caller *directory.Caller, id int64, leaving func(int64) bool) (bool, error) {
	for _, owners := range caller.Owners {
		if !slices.Contains(owners, id) {
			continue
		}
		others, err := g.Directory.Accounts(ctx, slices.DeleteFunc(slices.Clone(owners), leaving))
		if err != nil {
			return false, err
		}
		if !slices.ContainsFunc(others, func(a *podapi.Account) bool { return a != nil && a.System.Status == podapi.StatusEnabled }) {
			return true, nil
		}
	}
	return false, nil
}

// markLastOwners asks for a second person where a draft disables a room's last owner. The policy cannot tell that without more reads.
func (g *Gate) markLastOwners(ctx context.Context, d *Draft) error {
	if len(d.caller.Owners) == 0 {
		return nil
	}
	disabled := map[int64]int{} // the line of each
	err := d.rows.each(func(row *record.Row) error {
		if action.RulesOf(row.Actions).Disables {
			disabled[row.Target.ID] = row.Line
		}
		return nil
	})
	if err != nil {
		return err
	}
	marked := false
	for id, line := range disabled {
		last, err := g.isLastOwner(ctx, d.caller, id, func(id int64) bool { return disabled[id] != 0 })
		if err != nil {
			return Unreadable("the owners of a room in the policy", err)
		}
		if last {
			marked = true
			d.rows.amend(line, func(row *record.Row) { row.SecondPerson = append(row.SecondPerson, lastOwnerReason) })
		}
	}
	if !marked {
		return nil
	}
	return d.survey(g.Config.Zone)
}

// whyLastOwner stops a row that nobody approved, if its target has become such an owner since.
func (g *Gate) whyLastOwner(ctx context.Context, c *record.Change, row *record.Row, requester *directory.Caller) (string, error) {
	if c.Approver.ID != 0 || len(requester.Owners) == 0 || !action.RulesOf(row.Remaining()).Disables {
		return "", nil
	}
	id := row.Target.ID
	switch last, err := g.isLastOwner(ctx, requester, id, func(owner int64) bool { return owner == id }); {
	case err != nil:
		return "", &readError{"the owners of a room in the policy", err}
	case last:
		return "it now needs approval: " + lastOwnerReason, nil
	}
	return "", nil
}
