package policy

import (
	"slices"
	"strings"
	"time"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

// Pins ties each name in the config, by PinKey, to the account that it meant
// when the bot first saw it.
type Pins map[string]int64

// PinKey is the spelling under which a configured name is pinned.
func PinKey(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.TrimSpace(name), "@"))
}

// Facts is what a decision depends on besides the accounts involved.
type Facts struct {
	Now     time.Time
	Bot     int64
	Pins    Pins
	Members map[string][]int64         // of each of the policy's rooms
	Past    func(*podapi.Account) Past // nil if nothing has been done to anyone
}

// Rights is what one person may do at one moment.
type Rights struct {
	policy *Policy
	facts  Facts
	person *podapi.Account
	holder int64
	groups []*Group
	// former is a target as it was before the person's own Change, which these rights are undoing.
	former *podapi.Account
}

// RightsOf works out a person's rights. A disabled or suspended account has none.
func (p *Policy) RightsOf(person *podapi.Account, facts Facts) *Rights {
	rights := &Rights{policy: p, facts: facts, person: person, holder: person.System.ID}
	if profile.IsActive(person, facts.Now) {
		rights.groups = p.groupsOf(person, facts)
	}
	return rights
}

func (p *Policy) groupsOf(person *podapi.Account, facts Facts) []*Group {
	var groups []*Group
	for i := range p.Groups {
		if g := &p.Groups[i]; len(g.Ties(person, facts)) > 0 {
			groups = append(groups, g)
		}
	}
	return groups
}

// Policy is what these rights come from.
func (r *Rights) Policy() *Policy { return r.policy }

// Of works out someone else's rights from the same facts.
func (r *Rights) Of(person *podapi.Account) *Rights { return r.policy.RightsOf(person, r.facts) }

// Ties says how the person belongs to the group.
func (r *Rights) Ties(g *Group) []string { return g.Ties(r.person, r.facts) }

// Groups lists the groups that the person belongs to.
func (r *Rights) Groups() []*Group { return r.groups }

// GroupsOf lists the groups that someone else belongs to.
func (r *Rights) GroupsOf(account *podapi.Account) []*Group {
	return r.policy.groupsOf(account, r.facts)
}

// Restoring returns the rights for putting an account back as it was: the groups that reached it then still count.
func (r *Rights) Restoring(former *podapi.Account) *Rights {
	restoring := *r
	restoring.former = former
	return &restoring
}

func (r *Rights) reaches(g *Group, target *podapi.Account) bool {
	return g.Reaches(r.holder, target) || r.former != nil && r.former.System.ID == target.System.ID && g.Reaches(r.holder, r.former)
}

// Allows reports whether the person may do this to the target on their own.
func (r *Rights) Allows(need Permission, target *podapi.Account) bool {
	return r.inAny(func(g *Group) bool { return anyCovers(g.Allow, need) && r.reaches(g, target) })
}

// MayAsk reports whether the person may do this to the target, or request it.
func (r *Rights) MayAsk(need Permission, target *podapi.Account) bool {
	return r.inAny(func(g *Group) bool {
		return (anyCovers(g.Allow, need) || anyCovers(g.Request, need)) && r.reaches(g, target)
	})
}

// Holds reports whether the person is allowed need on anyone at all.
func (r *Rights) Holds(need Permission) bool {
	return r.inAny(func(g *Group) bool {
		// A freeze reaches every account, so a wildcard with an `only` or `except` does not imply it.
		if need == Freeze && g.Scoped() {
			return slices.Contains(g.Allow, Freeze)
		}
		return anyCovers(g.Allow, need)
	})
}

// HoldsOverAll reports whether the person is allowed need whoever the target is.
func (r *Rights) HoldsOverAll(need Permission) bool {
	return r.inAny(func(g *Group) bool { return !g.Scoped() && anyCovers(g.Allow, need) })
}

// CanUse reports whether the person may do or request, on anyone, anything that family covers.
func (r *Rights) CanUse(family Permission) bool {
	if family == Read || family == Audit || family == Freeze {
		return r.Holds(family)
	}
	return r.inAny(func(g *Group) bool { return g.mayUse(family) })
}

func (r *Rights) inAny(test func(*Group) bool) bool { return slices.ContainsFunc(r.groups, test) }
