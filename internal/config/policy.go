package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
)

const onlyCure = "write self, or fields with values such as {department: [Sales]}; to reach anyone, remove the key"

func readPolicy(v value) (p policy.Policy, approvalTimeout time.Duration) {
	const example = "such as groups: {admins: {podRoles: [SUPER_ADMINISTRATOR], allow: [\"*\"]}}"
	s := v.section()
	p.AlwaysApprove = listOf(s.get("alwaysApprove"), policy.ParsePermission)
	approvalTimeout = parsed(s.get("approvalTimeout"), day, positiveDuration)
	p.MaxDuration = readMaxDuration(s.get("maxDuration"))
	groups := s.get("groups")
	for _, e := range groups.entries() {
		p.Groups = append(p.Groups, readGroup(e))
	}
	switch {
	case !v.is(yaml.MappingNode):
		v.fail("is required, as the bot refuses whatever it does not grant: give it a group, " + example)
	case len(p.Groups) == 0:
		groups.fail("needs at least one group, " + example)
	}
	return p, approvalTimeout
}

func readMaxDuration(v value) (bounds []policy.Bound) {
	for _, e := range v.entries() {
		need, err := policy.ParsePermission(e.key)
		switch {
		case err != nil:
			e.fail(err.Error())
		case !need.CanEnd():
			e.fail("cannot be given for a time: name a role or an entitlement, such as role:SUPER_ADMINISTRATOR or entitlement:*")
		case !e.given():
			e.fail("is empty: give the longest time, such as 8h")
		default:
			bounds = append(bounds, policy.Bound{Permission: need, Longest: parsed(e.value, 0, positiveDuration)})
		}
	}
	return bounds
}

func readGroup(e entry) policy.Group {
	faultsBefore := len(e.reader.faults)
	s := e.section()
	g := policy.Group{
		Name:        e.key,
		Everyone:    parsed(s.get("everyone"), false, boolean),
		Users:       listOf(s.get("users"), userName),
		PodRoles:    listOf(s.get("podRoles"), roleID),
		RoomMembers: listOf(s.get("roomMembers"), streamID),
		Allow:       listOf(s.get("allow"), policy.ParsePermission),
		Request:     listOf(s.get("request"), policy.ParsePermission),
	}
	g.OnlySelf, g.Only = readOnly(s.get("only"))
	s.reportUnknown()
	// A half-read group would only be blamed for what its other faults cause.
	if len(e.reader.faults) == faultsBefore {
		if err := g.Check(); err != nil {
			e.fail(err.Error())
		}
	}
	return g
}

// readOnly refuses every kind of empty, since no `only` at all means anyone.
func readOnly(v value) (self bool, conditions []policy.Condition) {
	if !v.written() {
		return false, nil
	}
	if !v.is(yaml.MappingNode) {
		if items := v.items(); len(items) == 1 && items[0].is(yaml.ScalarNode) && strings.EqualFold(items[0].text(), "self") {
			return true, nil
		}
		v.fail("must say whom the group reaches: " + onlyCure)
		return false, nil
	}
	entries := v.entries()
	if len(entries) == 0 {
		v.fail("is empty: " + onlyCure)
	}
	for _, e := range entries {
		field, err := profile.Lookup(e.key)
		values := listOf(e.value, func(s string) (string, error) { return s, nil })
		switch {
		case err != nil:
			e.fail(err.Error())
		case len(values) == 0:
			e.fail("is empty: list the values that a target may have")
		case slices.ContainsFunc(conditions, func(c policy.Condition) bool { return c.Field == field }):
			e.fail("names " + field.Name + " a second time: keep one")
		default:
			conditions = append(conditions, policy.Condition{Field: field, Values: values})
		}
	}
	return false, conditions
}

var roundedID = regexp.MustCompile(`^\d[.,]\d+[eE]\+?\d+$`)

func userName(s string) (string, error) {
	switch {
	case roundedID.MatchString(s):
		return "", fmt.Errorf("%s is a user id that a spreadsheet has rounded: give all its digits", quote(s))
	case strings.ContainsAny(s, ",;"):
		return "", fmt.Errorf("%s is several names in one: write them as a list, [a, b]", quote(s))
	}
	return s, nil
}

var rolePattern = regexp.MustCompile(`^[\w-]+$`)

func roleID(s string) (string, error) {
	if !rolePattern.MatchString(s) {
		return "", fmt.Errorf("%s is not a role id: write ids such as SUPER_ADMINISTRATOR, several as a list", quote(s))
	}
	return strings.ToUpper(s), nil
}
