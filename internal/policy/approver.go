package policy

import (
	"slices"

	"symadmin/podapi"
)

// MayApprove reports whether the person's `allow` or `approve` covers needs on the target. The missing permissions come back otherwise.
func (r *Rights) MayApprove(needs []Permission, target *podapi.Account) (missing []Permission, ok bool) {
	missing = slices.DeleteFunc(slices.Clone(needs), func(need Permission) bool {
		return r.inAny(func(g *Group) bool { return g.approves(need) && g.Reaches(r.holder, target) })
	})
	return missing, len(missing) == 0
}

// ApprovesForSome reports whether the person may approve need on anyone at all.
// A Change that an earlier release stored needs `status`, and only its rows say which half.
func (r *Rights) ApprovesForSome(need Permission) bool {
	return r.inAny(func(g *Group) bool { return slices.ContainsFunc(need.Expand(), g.approves) })
}

// ApprovesForAll reports whether the person may approve need whoever the target is.
func (r *Rights) ApprovesForAll(need Permission) bool {
	return r.inAny(func(g *Group) bool { return !g.Scoped() && g.approves(need) })
}
