package change_test

import (
	"maps"
	"slices"
	"strings"

	"symadmin/internal/sandbox"
)

// This file says again who may do what. It shares nothing with package policy,
// so that one mistake cannot hide on both sides.

// facts maps a field's name to its value. A role is the field "role:ID", and
// it and "disabled", "suspended", "key", "service", "room" and "owner" are "yes" or empty,
// but for a key that was saved through the bot.
type facts map[string]string

const yes, savedKey = "yes", "saved"

type account struct {
	id    int64
	facts facts
}

func (a account) active() bool { return a.facts["disabled"] == "" && a.facts["suspended"] == "" }

func (a account) with(edits facts) account {
	a.facts = maps.Clone(a.facts)
	maps.Copy(a.facts, edits)
	return a
}

func (a account) shows(some facts) bool {
	for field, value := range some {
		if a.facts[field] != value {
			return false
		}
	}
	return true
}

type group struct {
	everyone, room          bool
	users                   []int64
	role                    string
	only                    string // "self", a department, or empty for anyone
	except                  string // a department, or empty
	allow, request, approve []string
}

type rules struct {
	groups        []group
	alwaysApprove []string
	past          past
	// former is a target as it was before the Change that its requester is undoing.
	former account
}

// past is what has been done through the bot. No game lasts long enough for any of it to lapse.
type past struct {
	renamedBy map[int64][]int64
	keySavers []int64
	lostRole  map[int64]bool
	takeovers map[int64]int
}

// note is given everyone who could have been signed in as the requester.
func (p *past) note(by []int64, target int64, edits facts) {
	for field, value := range edits {
		switch {
		case isIdentity(permissionFor(field)):
			p.renamedBy[target] = append(p.renamedBy[target], by...)
			p.takeovers[target]++
		case value == savedKey:
			p.keySavers = by
			p.takeovers[target]++
		case isRole(field) && value == "":
			p.lostRole[target] = true
		}
	}
}

// behind lists everyone who could be signed in as the account.
func (p *past) behind(a account) []int64 {
	all := []int64{a.id}
	if a.facts["key"] == savedKey {
		all = append(all, p.keySavers...)
	}
	for i := 0; i < len(all); i++ {
		for _, by := range p.renamedBy[all[i]] {
			if !slices.Contains(all, by) {
				all = append(all, by)
			}
		}
	}
	return all
}

func (p *past) onePerson(a, b account) bool {
	return slices.ContainsFunc(p.behind(a), func(id int64) bool { return slices.Contains(p.behind(b), id) })
}

func (g group) has(a account) bool {
	return g.everyone || slices.Contains(g.users, a.id) || g.room && a.facts["room"] == yes || a.facts["role:"+g.role] == yes
}

func (g group) reaches(member, target account) bool {
	if g.except != "" && g.except == target.facts["department"] {
		return false
	}
	return g.only == "" || g.only == "self" && member.id == target.id || g.only == target.facts["department"]
}

func (g group) protects() bool {
	harmless := []string{"read", "bulk", "privileged", "audit"}
	return !g.everyone && (len(g.approve) > 0 || slices.ContainsFunc(slices.Concat(g.allow, g.request), func(p string) bool { return !slices.Contains(harmless, p) }))
}

func isIdentity(need string) bool {
	return need == "update:twoFactorAuthPhone" || need == "update:userName"
}

func isRole(need string) bool { return strings.HasPrefix(need, "role:") }

func grants(held []string, need string) bool {
	names := []string{need, "*"}
	switch {
	case isRole(need):
		names = append(names, "role:*")
	case strings.HasPrefix(need, "status:"):
		names = append(names, "status")
	case isIdentity(need):
		names = append(names, "update:*", "update:identity")
	case strings.HasPrefix(need, "update:"):
		names = append(names, "update:*", "update:profile")
	}
	return slices.ContainsFunc(held, func(p string) bool { return slices.Contains(names, p) })
}

func permissionFor(field string) string {
	switch {
	case field == "disabled":
		return "status:disable"
	case field == "suspended":
		return "status:suspend"
	case field == "key":
		return "keys"
	case isRole(field):
		return field
	}
	return "update:" + field
}

type standing int

const (
	none standing = iota
	mayRequest
	allowed
)

func (r rules) inGroup(person account, test func(group) bool) bool {
	return person.active() && slices.ContainsFunc(r.groups, func(g group) bool { return g.has(person) && test(g) })
}

func (r rules) reaches(g group, person, target account) bool {
	return g.reaches(person, target) || r.former.id == target.id && g.reaches(person, r.former)
}

func (r rules) mayApprove(person account, needs []string, target account) bool {
	return !slices.ContainsFunc(needs, func(need string) bool {
		return !r.inGroup(person, func(g group) bool {
			return g.reaches(person, target) && grants(slices.Concat(g.allow, g.approve), need)
		})
	})
}

func (r rules) standing(person account, need string, target account) standing {
	switch {
	case r.inGroup(person, func(g group) bool { return r.reaches(g, person, target) && grants(g.allow, need) }):
		return allowed
	case r.inGroup(person, func(g group) bool { return r.reaches(g, person, target) && grants(g.request, need) }):
		return mayRequest
	}
	return none
}

func (r rules) least(person account, needs []string, target account) standing {
	least := allowed
	for _, need := range needs {
		least = min(least, r.standing(person, need, target))
	}
	return least
}

func (r rules) mayFreeze(person account) bool {
	return r.inGroup(person, func(g group) bool {
		return slices.Contains(g.allow, "freeze") || g.only+g.except == "" && slices.Contains(g.allow, "*")
	})
}

func (r rules) protected(a account) bool {
	for field, value := range a.facts {
		if value == yes && (field == "service" || isRole(field)) {
			return true
		}
	}
	return slices.ContainsFunc(r.groups, func(g group) bool { return g.has(a) && g.protects() })
}

// everyRight has each permission that a generated policy can tell from the others.
var everyRight = []string{
	"read", "status:suspend", "status:disable", "keys", "bulk", "audit", "privileged", "role:L1_SUPPORT", "role:ADMINISTRATOR", "role:OTHER",
	"update:location", "update:department", "update:title", "update:twoFactorAuthPhone", "update:userName",
}

type verdict struct {
	refused, second bool
	approverNeeds   []string
}

func needsOf(edits facts, several bool) []string {
	var needs []string
	for field := range edits {
		needs = append(needs, permissionFor(field))
	}
	if several {
		needs = append(needs, "bulk")
	}
	return needs
}

// judge answers a person's wish for edits, all of which change the target.
func (r rules) judge(person, target account, edits facts, several bool) verdict {
	after, own, needs := target.with(edits), person.id == target.id, needsOf(edits, several)
	protected := r.protected(target) || r.protected(after)
	identity, roles := slices.ContainsFunc(needs, isIdentity), slices.ContainsFunc(needs, isRole)
	if protected && !own {
		needs = append(needs, "privileged")
	}
	least := r.least(person, needs, target)
	if least == none || target.id == sandbox.Bot {
		return verdict{refused: true}
	}
	audits := slices.ContainsFunc(r.groups, func(g group) bool { return !g.everyone && g.has(target) && grants(g.allow, "audit") })
	givesRole := slices.ContainsFunc(needs, func(need string) bool { return isRole(need) && edits[need] == yes })
	second := least == mayRequest ||
		slices.ContainsFunc(needs, func(need string) bool { return grants(r.alwaysApprove, need) }) ||
		own && (identity || roles) ||
		identity && (protected || audits || r.past.lostRole[target.id]) ||
		edits["disabled"] == yes && slices.ContainsFunc(r.groups, func(g group) bool { return g.room }) && target.facts["owner"] == yes ||
		givesRole && r.past.onePerson(person, target) ||
		edits["key"] == savedKey && slices.ContainsFunc(r.groups, func(g group) bool { return g.has(target) && g.protects() }) ||
		slices.ContainsFunc(r.groups, func(g group) bool { return edits["role:"+g.role] == yes }) ||
		slices.ContainsFunc(everyRight, func(p string) bool {
			approves := func(a account) bool { return r.mayApprove(person, []string{p}, a) }
			return r.standing(person, p, after) > r.standing(person, p, target) || r.former.id == 0 && approves(after) && !approves(target)
		})
	if protected && own && second {
		needs = append(needs, "privileged")
	}
	return verdict{second: second, approverNeeds: needs}
}
