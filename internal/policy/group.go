package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Group grants its members rights over some targets.
type Group struct {
	Name string

	Everyone    bool
	Users       []string // usernames, email addresses or ids, as configured
	PodRoles    []string
	RoomMembers []string // URL-safe stream ids

	OnlySelf bool
	Only     []Condition // a target meets them all
	Except   []Condition // a target meets none

	Allow   []Permission
	Request []Permission
	Approve []Permission // may approve these, and not do them
}

// Condition holds for a target whose field has one of the values, in any case.
type Condition struct {
	Field  *profile.Field
	Values []string
}

// MetBy reports whether the condition holds for the target.
func (c Condition) MetBy(target *podapi.Account) bool {
	return slices.ContainsFunc(c.Values, c.Field.Get(&target.Attributes).Has)
}

// leavesOut is MetBy for an `except`, where a stray space or an invisible character in the pod's value must not let its user through.
func (c Condition) leavesOut(target *podapi.Account) bool {
	return c.MetBy(target) || slices.ContainsFunc(c.Field.Get(&target.Attributes), func(held string) bool { return profile.Value(c.Values).Has(text.Line(held)) })
}

// Check reports a group that cannot be what its author meant.
func (g *Group) Check() error {
	switch {
	case !g.Everyone && len(g.Users)+len(g.PodRoles)+len(g.RoomMembers) == 0:
		return errors.New("it has no members: give it users, podRoles, roomMembers or everyone: true")
	case g.Writes() && !anyCovers(g.Allow, Read):
		return errors.New("it can write but not read: add read to its allow list")
	case len(g.Approve) > 0 && !anyCovers(g.Allow, Read):
		return errors.New("it can approve but not read what it approves: add read to its allow list")
	case len(g.Approve) > 0 && g.OnlySelf:
		return errors.New("nobody approves a change to themselves: take out `approve` or `only: self`")
	}
	for _, p := range []Permission{Read, Audit, Freeze} {
		if slices.Contains(g.Request, p) {
			return fmt.Errorf("%s cannot wait for approval: move it from request to allow", p)
		}
		if slices.Contains(g.Approve, p) {
			return fmt.Errorf("%s never waits for approval: take it out of approve", p)
		}
	}
	return nil
}

// Writes reports whether the group may make or ask for any change.
func (g *Group) Writes() bool {
	return slices.ContainsFunc(g.Allow, Permission.Writes) || slices.ContainsFunc(g.Request, Permission.Writes)
}

// Approves reports whether the group may approve some change to someone else.
func (g *Group) Approves() bool {
	return !g.OnlySelf && (len(g.Approve) > 0 || slices.ContainsFunc(g.Allow, Permission.Writes))
}

func (g *Group) approves(need Permission) bool {
	return anyCovers(g.Allow, need) || anyCovers(g.Approve, need)
}

// mayUse reports whether the group may do or request anything that family covers.
func (g *Group) mayUse(family Permission) bool {
	overlaps := func(p Permission) bool { return p.Covers(family) || slices.ContainsFunc(p.Expand(), family.Covers) }
	return slices.ContainsFunc(g.Allow, overlaps) || slices.ContainsFunc(g.Request, overlaps)
}

// Scoped reports whether the group has an `only` or an `except`.
func (g *Group) Scoped() bool { return g.OnlySelf || len(g.Only)+len(g.Except) > 0 }

// Scope says in words whom the group's rights reach. self is the word for the member's own account.
func (g *Group) Scope(self string) string {
	words := func(conditions []Condition, conjunction string) string {
		parts := make([]string, len(conditions))
		for i, c := range conditions {
			parts[i] = c.Field.Name + " " + text.List(c.Values, "or")
		}
		return strings.Join(parts, ", "+conjunction+" ")
	}
	scope := cmp.Or(words(g.Only, "and"), "anyone")
	if g.OnlySelf {
		scope = self
	}
	if len(g.Except) > 0 {
		scope += ", except " + words(g.Except, "or")
	}
	return scope
}

// Reaches reports whether a member's rights through the group extend to the target.
func (g *Group) Reaches(member int64, target *podapi.Account) bool {
	met := func(c Condition) bool { return c.leavesOut(target) }
	unmet := func(c Condition) bool { return !c.MetBy(target) }
	return (!g.OnlySelf || member == target.System.ID) && !slices.ContainsFunc(g.Only, unmet) && !slices.ContainsFunc(g.Except, met)
}

// Ties lists the ways in which the person belongs to the group. It is empty for someone who does not.
func (g *Group) Ties(person *podapi.Account, facts Facts) (ties []string) {
	id := person.System.ID
	if g.Everyone {
		ties = append(ties, "everyone is a member")
	}
	for _, name := range g.Users {
		if id != 0 && facts.Pins[PinKey(name)] == id {
			ties = append(ties, "named under users as "+name)
		}
	}
	for _, role := range g.PodRoles {
		if profile.Value(person.Roles).Has(role) {
			ties = append(ties, "holds the role "+role)
		}
	}
	for _, room := range g.RoomMembers {
		if slices.Contains(facts.Members[room], id) {
			ties = append(ties, "member of the room "+room)
		}
	}
	return ties
}
