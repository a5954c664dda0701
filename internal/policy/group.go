// Package policy decides who may do what. It is pure: facts go in, and a
// decision with its reason comes out.
package policy

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Policy is the `policy` section of the config. Whatever it does not grant is refused.
type Policy struct {
	AlwaysApprove []Permission
	MaxDuration   []Bound
	Groups        []Group
}

// Group grants its members rights over some targets.
type Group struct {
	Name string

	Everyone    bool
	Users       []string // usernames, email addresses or ids, as configured
	PodRoles    []string
	RoomMembers []string // URL-safe stream ids

	OnlySelf bool
	Only     []Condition // a target meets them all

	Allow   []Permission
	Request []Permission
}

// Condition holds for a target whose field has one of the values, in any case.
type Condition struct {
	Field  *profile.Field
	Values []string
}

// Check reports a group that cannot be what its author meant.
func (g *Group) Check() error {
	switch {
	case !g.Everyone && len(g.Users)+len(g.PodRoles)+len(g.RoomMembers) == 0:
		return errors.New("it has no members: give it users, podRoles, roomMembers or everyone: true")
	case g.Writes() && !anyCovers(g.Allow, Read):
		return errors.New("it can write but not read: add read to its allow list")
	}
	for _, p := range []Permission{Read, Audit, Freeze} {
		if slices.Contains(g.Request, p) {
			return fmt.Errorf("%s cannot wait for approval: move it from request to allow", p)
		}
	}
	return nil
}

// Writes reports whether the group may make or ask for any change.
func (g *Group) Writes() bool {
	return slices.ContainsFunc(g.Allow, Permission.Writes) || slices.ContainsFunc(g.Request, Permission.Writes)
}

// Scoped reports whether the group has an `only`.
func (g *Group) Scoped() bool { return g.OnlySelf || len(g.Only) > 0 }

// Scope says in words whom the group's rights reach.
func (g *Group) Scope() string {
	if g.OnlySelf {
		return "yourself"
	}
	if len(g.Only) == 0 {
		return "anyone"
	}
	conditions := make([]string, len(g.Only))
	for i, c := range g.Only {
		conditions[i] = c.Field.Name + " " + text.List(c.Values, "or")
	}
	return strings.Join(conditions, ", and ")
}

func (g *Group) reaches(member int64, target *podapi.Account) bool {
	if g.OnlySelf && member != target.System.ID {
		return false
	}
	for _, c := range g.Only {
		if !slices.ContainsFunc(c.Values, c.Field.Get(&target.Attributes).Has) {
			return false
		}
	}
	return true
}

// Names lists the users that the policy names.
func (p *Policy) Names() []string {
	return p.collect(func(g *Group) []string { return g.Users })
}

// Rooms lists the rooms whose membership grants rights.
func (p *Policy) Rooms() []string {
	return p.collect(func(g *Group) []string { return g.RoomMembers })
}

func (p *Policy) collect(from func(*Group) []string) []string {
	var all []string
	for i := range p.Groups {
		all = append(all, from(&p.Groups[i])...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}
