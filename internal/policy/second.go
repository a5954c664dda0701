package policy

import (
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Effect is something done to an account that the second-person rules look at, then and afterwards.
type Effect string

// The effects. They are stored under these names.
const (
	IdentityChanged Effect = "identity"
	KeySaved        Effect = "key"
	RoleLost        Effect = "role lost"
)

// GivesControl reports whether whoever had this effect on an account may now be able to sign in as it.
func (e Effect) GivesControl() bool { return e != RoleLost }

// Past is what has lately been done to an account through the bot.
type Past struct {
	// Controllers may be able to sign in as the account, directly or through another.
	Controllers []int64
	LostRole    bool
}

func (f Facts) pastOf(account *podapi.Account) Past {
	if f.Past == nil {
		return Past{}
	}
	return f.Past(account)
}

// SamePerson reports whether one person may be behind both the holder of these rights and the account.
func (r *Rights) SamePerson(account *podapi.Account) bool {
	behind := func(a *podapi.Account) []int64 {
		return append(slices.Clip(r.facts.pastOf(a).Controllers), a.System.ID)
	}
	theirs := behind(account)
	return slices.ContainsFunc(behind(r.person), func(id int64) bool { return slices.Contains(theirs, id) })
}

// secondPerson lists why someone else must approve the request.
func (r *Rights) secondPerson(request Request, decision Decision) []string {
	var onRequest, always []Permission
	for _, need := range decision.Needs {
		if !r.Allows(need, request.Before) {
			onRequest = append(onRequest, need)
		} else if anyCovers(r.policy.AlwaysApprove, need) {
			always = append(always, need)
		}
	}
	var reasons []string
	add := func(applies bool, reason string) {
		if applies {
			reasons = append(reasons, reason)
		}
	}
	add(len(onRequest) > 0, "the requester may only request "+text.List(onRequest, "and"))
	add(len(always) > 0, "the policy always asks for approval of "+text.List(always, "and"))

	target, gained := request.Before, request.gainedRoles()
	own, identity := target.System.ID == r.holder, slices.Contains(request.Effects, IdentityChanged)
	add(own && (identity || slices.ContainsFunc(request.Needs, Permission.isRole)), "it changes the requester's own identity or roles")
	add(!own && slices.ContainsFunc(gained, isSpecialRole) && r.SamePerson(target), "it gives a role to an account that the requester controls")
	if identity && !own {
		whose := r.worthTakingOver(target, decision.Protected)
		add(whose != "", "it changes "+whose+" identity")
	}
	add(slices.Contains(request.Effects, KeySaved) && r.policy.powerOf(target, r.facts) != "", "it saves a key on an account that has a role or rights in this bot")
	add(slices.ContainsFunc(r.policy.Groups, func(g Group) bool { return slices.ContainsFunc(g.PodRoles, gained.Has) }), "it grants a role that carries rights in this bot")
	add(r.widens(request), "it would give the requester more rights over this user")
	return reasons
}

// worthTakingOver words, as a possessive, an account that nobody may take over alone. It is empty for any other.
func (r *Rights) worthTakingOver(account *podapi.Account, protected bool) string {
	audits := func(g *Group) bool { return !g.Everyone && anyCovers(g.Allow, Audit) }
	switch {
	case protected:
		return "a protected account's"
	case slices.ContainsFunc(r.policy.groupsOf(account, r.facts), audits):
		return "an auditor's"
	case r.facts.pastOf(account).LostRole:
		return "a recent role holder's"
	}
	return ""
}

func (request Request) gainedRoles() profile.Value {
	return slices.DeleteFunc(slices.Clone(request.After.Roles), profile.Value(request.Before.Roles).Has)
}

func isSpecialRole(role string) bool { return !strings.EqualFold(role, profile.Individual) }

// widens reports whether the change moves its target under an `only` that gives the requester more.
func (r *Rights) widens(request Request) bool {
	gains := func(granted []Permission, had func(Permission, *podapi.Account) bool) bool {
		return slices.ContainsFunc(granted, func(p Permission) bool {
			return slices.ContainsFunc(p.expand(), func(need Permission) bool { return !had(need, request.Before) })
		})
	}
	return r.inAny(func(g *Group) bool {
		return !g.reaches(r.holder, request.Before) && g.reaches(r.holder, request.After) &&
			(gains(g.Allow, r.Allows) || gains(g.Request, r.MayAsk))
	})
}
