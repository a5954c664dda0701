package policy

import (
	"cmp"
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// words says what a permission is for, as something to do and as something to ask for.
type words struct{ do, request string }

var wordsOfFixed = map[Permission]words{
	Read:           {"see the profile", "a look at a profile"},
	Keys:           {"change keys", "a change of keys"},
	Bulk:           {"work on several users at once", "a change to several users"},
	Audit:          {"see the history or others' rights", "a look at the history"},
	Freeze:         {"freeze or unfreeze writes", "a freeze"},
	Privileged:     {"change a protected account", "a change to a protected account"},
	Create:         {"create an account", "a new account"},
	Offboard:       {"offboard a leaver", "an offboarding"},
	Sessions:       {"sign someone out", "a sign-out"},
	Password:       {"reset a password", "a password reset"},
	StatusSuspend:  {"suspend or unsuspend an account", "a suspension or its end"},
	StatusDisable:  {"disable or enable an account", "the disabling or enabling of an account"},
	Status:         {"change an account's status", "a change of status"},
	UpdateAny:      {"change a profile", "a change of a profile"},
	UpdateProfile:  {"change a profile", "a change of a profile"},
	UpdateIdentity: {"change who can sign in", "a change of identity"},
	RoleAny:        {"give or take roles", "a change of roles"},
	EntitlementAny: {"switch entitlements", "a change of entitlements"},
}

func (p Permission) words() words {
	if fixed, ok := wordsOfFixed[p]; ok {
		return fixed
	}
	switch {
	case p.field() != nil:
		label := strings.Replace(strings.ToLower(p.field().Label), "sms", "SMS", 1)
		return words{"change the " + label, "a change of " + label}
	case p.isRole():
		return words{"give or take that role", "a change of a role"}
	case p.isEntitlement():
		e := profile.EntitlementNamed(strings.TrimPrefix(string(p), entitlementPrefix))
		label := "“" + cmp.Or(e.Label, e.Name) + "”"
		return words{"switch " + label + " on or off", "a change of " + label}
	}
	return words{"do that", "a change"}
}

// maxInWords is how many permissions of a list are put into words. All are named.
const maxInWords = 3

// Lacks words a refusal for missing permissions.
func Lacks(missing ...Permission) string {
	var deeds []string
	for _, p := range missing {
		deeds = Union(deeds, []string{p.words().do})
	}
	lack := "you lack the permission "
	if len(missing) > 1 {
		lack = "you lack the permissions "
	}
	return "you cannot " + text.List(deeds[:min(len(deeds), maxInWords)], "or") + ", as " + lack + text.List(missing, "and")
}

// InWords words permissions as things to ask for, each with its name after it.
func InWords(permissions []Permission) string {
	requests := make([]string, len(permissions))
	for i, p := range permissions {
		requests[i] = p.words().request + " (" + string(p) + ")"
	}
	return text.List(requests, "and")
}

// Advice tells someone who lacks these permissions how far their own reach, and whom to ask.
// It does not depend on the target, so it gives nothing of theirs away.
func (r *Rights) Advice(missing []Permission) (advice []string) {
	if len(missing) == 0 {
		return nil
	}
	if at := slices.IndexFunc(missing, func(need Permission) bool { return r.CanUse(need) && !r.HoldsOverAll(need) }); at >= 0 {
		advice = append(advice, r.reachOf(missing[at])+".")
	}
	var able []string
	for _, g := range r.policy.Groups {
		if !g.Scoped() && !slices.ContainsFunc(missing, func(need Permission) bool { return !anyCovers(g.Allow, need) }) {
			able = append(able, g.Name)
		}
	}
	if len(able) == 0 {
		return append(advice, "Ask whoever looks after my policy.")
	}
	return append(advice, "Someone in "+text.List(able, "or")+" can help.")
}

// reachOf says whom the person's groups with that permission reach.
func (r *Rights) reachOf(need Permission) string {
	var scopes []string
	for _, g := range r.groups {
		if g.mayUse(need) {
			scopes = Union(scopes, []string{g.Scope("yourself")})
		}
	}
	return "You have " + string(need) + " over " + cmp.Or(strings.Join(scopes, "; and over "), "nobody")
}
