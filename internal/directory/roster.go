package directory

import (
	"context"
	"slices"

	"symadmin/internal/policy"
	"symadmin/podapi"
)

// Member is someone in a group of the policy.
type Member struct {
	Account *podapi.Account
	// Rights are none while the account is disabled or suspended.
	Rights *policy.Rights
}

// Roster is who is in each group today, by the group's name. It leaves out `everyone` groups.
type Roster map[string][]Member

// Roster reads the whole directory. visit, if set, sees every account with all that the policy looks at.
func (d *Directory) Roster(ctx context.Context, visit func(*podapi.Account)) (Roster, error) {
	self, err := d.Caller(ctx, d.bot)
	if err != nil {
		return nil, err
	}
	gaps, err := d.Gaps(ctx, nil, func(*podapi.Account) bool { return true })
	if err != nil {
		return nil, err
	}
	// A member is read in full in any case, since the list may leave out a name or a suspension.
	isMember := func(account *podapi.Account) bool {
		return slices.ContainsFunc(self.GroupsOf(account), func(g *policy.Group) bool { return !g.Everyone })
	}
	choose := func(listed *podapi.Account) Depth {
		if gaps.Policy || isMember(listed) {
			return InFull
		}
		return AsListed
	}
	roster := Roster{}
	err = d.Each(ctx, choose, func(account *podapi.Account) error {
		for _, g := range self.GroupsOf(account) {
			if !g.Everyone {
				roster[g.Name] = append(roster[g.Name], Member{account, self.Of(account)})
			}
		}
		if visit != nil {
			visit(account)
		}
		return nil
	})
	return roster, err
}
