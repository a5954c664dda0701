package policy

import (
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

// Effect is something done to an account that the second-person rules look at, then and afterwards.
type Effect string

// The effects. They are stored under these names.
const (
	IdentityChanged Effect = "identity"
	KeySaved        Effect = "key"
	Created         Effect = "created"
	PasswordReset   Effect = "password"
	RoleLost        Effect = "role lost"
)

// GivesControl reports whether whoever had this effect on an account may now be able to sign in as it.
func (e Effect) GivesControl() bool { return e != RoleLost }

// Past is what has lately been done to an account through the bot.
type Past struct {
	// Controllers may be able to sign in as the account, directly or through another.
	Controllers       []int64
	IdentityChangedBy []int64
	LostRole          bool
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

func (r *Rights) samePersonAs(id int64) bool { return id != 0 && r.SamePerson(Unread(id)) }

// Unread stands for an account of which only the id is known. It is taken to hold every key that was saved on it.
func Unread(id int64) *podapi.Account { return &podapi.Account{System: podapi.SystemInfo{ID: id}} }

// reasons collects why someone else must approve.
type reasons []string

func (all *reasons) add(applies bool, reason string) {
	if applies {
		*all = append(*all, reason)
	}
}

func (r *Rights) secondPerson(request Request, decision Decision) (all []string, takeover bool) {
	var why reasons
	r.addConfigured(&why, request, decision)
	configured := len(why)
	r.addTakeovers(&why, request, decision)
	takeover = len(why) > configured
	r.addGains(&why, request)
	return why, takeover
}

// addConfigured applies `request` and `alwaysApprove`.
func (r *Rights) addConfigured(why *reasons, request Request, decision Decision) {
	var onRequest, always []Permission
	for _, need := range Union(slices.Clone(decision.Needs), request.Implied) {
		if slices.Contains(decision.Needs, need) && !r.Allows(need, request.Before) {
			onRequest = append(onRequest, need)
		} else if anyCovers(r.policy.AlwaysApprove, need) {
			always = append(always, need)
		}
	}
	why.add(len(onRequest) > 0, "the requester may only ask for "+InWords(onRequest))
	why.add(len(always) > 0, "the policy always asks for approval of "+InWords(always))
}

// addTakeovers applies the rules against taking an account over, or making an approver of one.
func (r *Rights) addTakeovers(why *reasons, request Request, decision Decision) {
	target := request.Before
	does := func(effect Effect) bool { return slices.Contains(request.Effects, effect) }
	own := target.System.ID == r.holder
	why.add(own && (does(IdentityChanged) || slices.ContainsFunc(slices.Concat(request.Needs, request.Implied), Permission.isRole)),
		"it changes the requester's own identity or roles")
	why.add(own && slices.ContainsFunc(request.Needs, Permission.isEntitlement), "it changes the requester's own entitlements")
	if !own && slices.ContainsFunc(request.gainedRoles(), isSpecialRole) {
		why.add(request.isNew(), "it gives a role to an account that the requester is creating")
		why.add(!request.isNew() && r.SamePerson(target), "it gives a role to an account that the requester controls")
	}
	if does(IdentityChanged) || does(PasswordReset) {
		whose := r.worthTakingOver(target, decision.Protected)
		why.add(whose != "" && does(IdentityChanged) && !own, "it changes "+whose+" identity")
		why.add(whose != "" && does(PasswordReset), "it resets "+whose+" password")
	}
	why.add(does(PasswordReset) && slices.ContainsFunc(r.facts.pastOf(target).IdentityChangedBy, r.samePersonAs),
		"the requester changed this account's identity in the last 30 days")
	why.add(does(KeySaved) && r.policy.powerOf(target, r.facts) != "", "it saves a key on an account that has a role or rights in this bot")
}

// addGains applies the rules against widening anyone's reach.
func (r *Rights) addGains(why *reasons, request Request) {
	gained := request.gainedRoles()
	why.add(slices.ContainsFunc(r.policy.Groups, func(g Group) bool { return slices.ContainsFunc(g.PodRoles, gained.Has) }), "it grants a role that carries rights in this bot")
	why.add(slices.ContainsFunc(request.EntitlementsOn, profile.IsPodWideFeed), "it opens a feed of the whole pod")
	why.add(profile.Value(request.EntitlementsOff).Has(profile.MustBeRecorded), "it stops meetings from being recorded")
	why.add(r.samePersonAs(request.Successor), "it hands a room to the requester")
	why.add(r.widens(request), "it would give the requester more rights over this user")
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

// gainedRoles lists the roles that the request gives. To renew one is to give it again.
func (request Request) gainedRoles() (roles profile.Value) {
	for _, grant := range request.Grants {
		if role, ok := strings.CutPrefix(string(grant.Permission), rolePrefix); ok {
			roles = append(roles, role)
		}
	}
	return roles
}

func isSpecialRole(role string) bool { return !strings.EqualFold(role, profile.Individual) }

// widens reports whether the change moves its target to where the requester has more rights over it.
func (r *Rights) widens(request Request) bool {
	gains := func(granted []Permission, had func(Permission, *podapi.Account) bool) bool {
		return slices.ContainsFunc(granted, func(p Permission) bool {
			return slices.ContainsFunc(p.Expand(), func(need Permission) bool { return !had(need, request.Before) })
		})
	}
	approves := func(need Permission, target *podapi.Account) bool {
		_, ok := r.MayApprove([]Permission{need}, target)
		return ok
	}
	return r.inAny(func(g *Group) bool {
		return !r.reaches(g, request.Before) && g.Reaches(r.holder, request.After) &&
			(gains(g.Allow, r.Allows) || gains(g.Request, r.MayAsk) || gains(g.Approve, approves))
	})
}
