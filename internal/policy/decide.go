package policy

import (
	"slices"

	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Request is a change to one account.
type Request struct {
	// An account that is yet to be made has no id, and Before shows it as it would be.
	Before, After *podapi.Account
	Needs         []Permission
	// Implied is what the actions would need by themselves, where one permission such as offboard covers them.
	Implied                         []Permission
	Grants                          []Grant
	Effects                         []Effect
	EntitlementsOn, EntitlementsOff []string
	Successor                       int64 // who is handed the account's rooms
	AllowedOnBot                    bool  // the change may be made to the bot's own account
}

func (request Request) isNew() bool { return request.Before.System.ID == 0 }

// Decision is the policy's answer. With neither Refusal nor SecondPerson, the change may go ahead.
type Decision struct {
	Refusal      string       // holds no profile data unless the requester may read the target
	Missing      []Permission // the cause of Refusal, if that is a lack of rights
	SecondPerson []string     // why someone else must approve
	Takeover     bool         // one of those reasons is that it could hand an account over
	Protected    bool
	Needs        []Permission // what an approver's own rights must cover
}

// Decide answers the person's request.
func (r *Rights) Decide(request Request) Decision {
	target := request.Before
	decision := Decision{Needs: request.Needs}
	if refusal := r.Refusal(request.Needs, target); refusal != "" {
		return Decision{Refusal: refusal, Missing: r.Missing(request.Needs, target)}
	}
	if target.System.ID == r.facts.Bot && !request.AllowedOnBot {
		return Decision{Refusal: "I never change my own account: use the Admin Portal"}
	}
	own, protection := target.System.ID == r.holder, r.protection(request)
	if !own && protection != "" {
		if !r.MayAsk(Privileged, target) {
			return Decision{Refusal: "the account is protected (" + protection + "), and you lack the permission privileged", Missing: append(slices.Clip(request.Needs), Privileged), Protected: true}
		}
		decision.Protected = true
		decision.Needs = append(slices.Clip(decision.Needs), Privileged)
	}
	if name := r.takenName(request); name != "" {
		return Decision{Refusal: "the policy names " + name + ", so no other account may be given it: take it out of the config first"}
	}
	if why := r.policy.tooLong(request.Grants); why != "" {
		return Decision{Refusal: why}
	}
	decision.SecondPerson, decision.Takeover = r.secondPerson(request, decision)
	// To an approver, the requester's own account is someone else's.
	if len(decision.SecondPerson) > 0 && own && protection != "" {
		decision.Protected, decision.Needs = true, append(slices.Clip(decision.Needs), Privileged)
	}
	return decision
}

// Missing lists what the person lacks to ask for needs on the target.
func (r *Rights) Missing(needs []Permission, target *podapi.Account) []Permission {
	missing := slices.DeleteFunc(slices.Clone(needs), func(need Permission) bool { return r.MayAsk(need, target) })
	if len(missing) == 0 && !r.Allows(Read, target) {
		return []Permission{Read}
	}
	return missing
}

// Refusal words Missing, or is empty.
func (r *Rights) Refusal(needs []Permission, target *podapi.Account) string {
	missing := r.Missing(needs, target)
	if len(missing) == 0 {
		return ""
	}
	switch {
	case !slices.ContainsFunc(missing, r.CanUse):
		return Lacks(missing...)
	case target.System.ID == 0:
		return Lacks(missing...) + " for a new account like this one. " + r.reachOf(missing[0]) + ": give the account values within that"
	case target.System.ID == r.holder:
		return Lacks(missing...) + " for your own account"
	}
	return Lacks(missing...) + " for that user"
}

// protection says why the account is protected from other people, before or after the change.
func (r *Rights) protection(request Request) string {
	if why := r.policy.protects(request.Before, r.facts); why != "" {
		return "it " + why
	}
	if why := r.policy.protects(request.After, r.facts); why != "" {
		return "after this change it " + why
	}
	return ""
}

// Protects says why an account is protected as it stands, or is empty.
func (r *Rights) Protects(account *podapi.Account) string { return r.policy.protects(account, r.facts) }

func (p *Policy) protects(account *podapi.Account, facts Facts) string {
	if profile.IsService(account) {
		return "is a service account"
	}
	return p.powerOf(account, facts)
}

// powerOf names a role or a group that lets the account act on others, or is empty.
func (p *Policy) powerOf(account *podapi.Account, facts Facts) string {
	for _, role := range account.Roles {
		if isSpecialRole(role) {
			return "holds the role " + role
		}
	}
	for _, g := range p.groupsOf(account, facts) {
		if !g.Everyone && (g.Writes() || g.Approves() || slices.Contains(g.Allow, Freeze)) {
			return "belongs to the group " + g.Name
		}
	}
	return ""
}

// takenName finds a new username or address that the policy gives rights to
// and that is not pinned to this account.
func (r *Rights) takenName(request Request) string {
	for _, field := range []string{profile.Username, profile.Email} {
		name := profile.Read(request.After, field)
		if !request.isNew() && name == profile.Read(request.Before, field) {
			continue
		}
		named := slices.ContainsFunc(r.policy.Names(), func(n string) bool { return text.SameInAnyCase(PinKey(n), PinKey(name)) })
		if owner, pinned := r.facts.Pins[PinKey(name)]; (named || pinned) && (request.isNew() || owner != request.Before.System.ID) {
			return name
		}
	}
	return ""
}

// Covers reports whether the person's own allow list covers needs on the
// target. The missing permissions come back otherwise.
func (r *Rights) Covers(needs []Permission, target *podapi.Account) (missing []Permission, ok bool) {
	missing = slices.DeleteFunc(slices.Clone(needs), func(need Permission) bool { return r.Allows(need, target) })
	return missing, len(missing) == 0
}
