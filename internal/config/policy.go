package config

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
)

const onlyCure = "write self, or fields with values such as {department: [Sales]}; to reach anyone, remove the key"

func readPolicy(v value) (p policy.Policy, stepUpSecret Secret) {
	const example = "such as groups: {admins: {podRoles: [SUPER_ADMINISTRATOR], allow: [\"*\"]}}"
	s := v.section()
	p.AlwaysApprove = listOf(s.get("alwaysApprove"), policy.ParsePermission)
	p.ApprovalTimeout = parsed(s.get("approvalTimeout"), day, positiveDuration)
	p.RequireReason = listOf(s.get("requireReason"), policy.ParsePermission)
	p.ReasonPattern = parsed(s.get("reasonPattern"), nil, pattern)
	p.StepUp, stepUpSecret = readStepUp(s.get("stepUp").section())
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
	return p, stepUpSecret
}

func pattern(s string) (*regexp.Regexp, error) {
	compiled, err := regexp.Compile(s)
	if err != nil {
		return nil, fmt.Errorf(`%w; write a regular expression in single quotes, such as 'INC\d{7}'`, err)
	}
	return compiled, nil
}

// minSecretLength is that of the keys derived from it, in bytes.
const minSecretLength = 20

func readStepUp(s *section) (policy.StepUp, Secret) {
	const cure = "make one with `openssl rand -base64 32`, and name it as ${SYMADMIN_TOTP_SECRET}"
	stepUp := policy.StepUp{For: listOf(s.get("for"), policy.ParsePermission)}
	written := s.get("secret")
	secret := Secret(strings.TrimSpace(written.raw()))
	switch {
	case secret == "" && len(stepUp.For) > 0:
		written.fail("is required beside `for`: " + cure)
	case secret != "" && len(secret) < minSecretLength:
		written.fail(fmt.Sprintf("is too short, with under %d characters: %s", minSecretLength, cure))
	}
	for _, e := range s.get("generation").entries() {
		if _, err := userName(e.key); err != nil {
			e.fail(err.Error())
		}
		if e.text() == "" {
			e.fail("is empty: give 2 to enrol this person a second time, 3 for a third, and so on")
		}
		if stepUp.Generation == nil {
			stepUp.Generation = map[string]int{}
		}
		stepUp.Generation[e.key] = parsed(e.value, 1, wholeNumber(1, math.MaxInt32))
	}
	return stepUp, secret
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
		Approve:     listOf(s.get("approve"), policy.ParsePermission),
	}
	g.OnlySelf, g.Only = readOnly(s.get("only"))
	g.Except = readExcept(s.get("except"))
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
	return false, readConditions(v, onlyCure)
}

func readExcept(v value) []policy.Condition {
	const cure = "write fields with values, such as {department: [Legal]}; to leave nobody out, remove the key"
	if !v.written() {
		return nil
	}
	if !v.is(yaml.MappingNode) {
		v.fail("must say whom the group does not reach: " + cure)
		return nil
	}
	return readConditions(v, cure)
}

func readConditions(v value, cure string) (conditions []policy.Condition) {
	entries := v.entries()
	if len(entries) == 0 {
		v.fail("is empty: " + cure)
	}
	for _, e := range entries {
		field, err := profile.Lookup(e.key)
		values := listOf(e.value, func(s string) (string, error) { return s, nil })
		switch {
		case err != nil:
			e.fail(err.Error())
		case len(values) == 0:
			e.fail("is empty: list the values to look for")
		case slices.ContainsFunc(conditions, func(c policy.Condition) bool { return c.Field == field }):
			e.fail("names " + field.Name + " a second time: keep one")
		default:
			conditions = append(conditions, policy.Condition{Field: field, Values: values})
		}
	}
	return conditions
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
