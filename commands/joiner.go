package commands

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// copiedFields are those that like= takes from a colleague, besides the lists.
var copiedFields = []string{"companyName", "division", "department", "location", "title"}

// joinerRequest is a new account as it was typed, or filled into a form or a row.
type joinerRequest struct {
	fields              []profile.Assignment
	like                grammar.Word
	roles, entitlements []string
	// noEntitlements leaves out the colleague's.
	noEntitlements bool
}

func (j *joinerRequest) set(name string, value grammar.Word) {
	switch name {
	case likePair:
		j.like = value
	case rolesPair:
		j.roles = profile.SplitList(value.Text)
	case entitlementsPair:
		j.entitlements = slices.DeleteFunc(profile.SplitList(value.Text), func(name string) bool { return strings.EqualFold(name, "none") })
		j.noEntitlements = len(j.entitlements) == 0
	}
}

// joinerPlanner turns requests into wishes, reading each fact from the pod once.
type joinerPlanner struct {
	r            *request
	roles        func() ([]podapi.Role, error)
	entitlements func() ([]string, error)
	sso          func() *bool
	colleagues   map[grammar.Word]colleague
	// taken has the holder of each username or address, in lower case.
	taken map[string]*podapi.Account
}

type colleague struct {
	account      *podapi.Account
	entitlements []string
	err          error
}

func (r *request) newJoinerPlanner(ctx context.Context) *joinerPlanner {
	return &joinerPlanner{
		r: r, roles: r.roleList(ctx), entitlements: r.entitlementList(ctx), sso: sync.OnceValue(func() *bool { return r.directory.SSO(ctx) }),
		colleagues: map[grammar.Word]colleague{}, taken: map[string]*podapi.Account{},
	}
}

// resolve fills in what like= copies, and gives roles and entitlements the pod's own names.
func (p *joinerPlanner) resolve(ctx context.Context, asked joinerRequest) (action.Joiner, error) {
	j := action.Joiner{Fields: asked.fields, SSO: p.sso()}
	if len(asked.roles)+len(asked.entitlements) > profile.MaxItems {
		return j, record.Refuse(record.Mistake, "a new account takes at most %d roles and entitlements", profile.MaxItems)
	}
	if asked.like.Text != "" {
		model := p.colleague(ctx, asked.like)
		if model.err != nil {
			return j, model.err
		}
		j.Fields = append(copied(model.account, profile.IsService(j.Account())), asked.fields...)
		if !asked.noEntitlements {
			j.Entitlements = slices.Clone(model.entitlements)
		}
		if err := p.mayCopy(j.Entitlements); err != nil {
			return j, err
		}
	}
	for _, typed := range asked.roles {
		role, err := findRole(typed, p.roles, nil)
		if err != nil {
			return j, err
		}
		j.Roles = append(j.Roles, role)
	}
	for _, typed := range asked.entitlements {
		name, err := findEntitlement(typed, p.entitlements)
		if err != nil {
			return j, err
		}
		j.Entitlements = policy.Union(j.Entitlements, []string{name})
	}
	return j, nil
}

// mayCopy gives the way round when the colleague has entitlements that the caller could give to nobody.
func (p *joinerPlanner) mayCopy(entitlements []string) error {
	var missing []policy.Permission
	for _, name := range entitlements {
		if need := policy.Entitlement(name); !p.r.caller.CanUse(need) {
			missing = append(missing, need)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	return record.Refuse(record.Denied, "like= copies the colleague's entitlements too, and %s. With entitlements=none it copies only the job's details", policy.Lacks(missing...))
}

func copied(model *podapi.Account, forService bool) []profile.Assignment {
	var assignments []profile.Assignment
	for _, f := range profile.Fields {
		if (f.IsList() || slices.Contains(copiedFields, f.Name)) && (!forService || !f.PeopleOnly) {
			assignments = append(assignments, profile.Assignment{Field: f, Operator: profile.Set, Value: f.Get(&model.Attributes)})
		}
	}
	return assignments
}

func (p *joinerPlanner) colleague(ctx context.Context, word grammar.Word) colleague {
	c, known := p.colleagues[word]
	if !known {
		c.account, c.entitlements, c.err = p.readColleague(ctx, word)
		p.colleagues[word] = c
	}
	return c
}

func (p *joinerPlanner) readColleague(ctx context.Context, word grammar.Word) (account *podapi.Account, entitlements []string, err error) {
	r := p.r
	w, err := r.other(ctx, word)
	if err != nil {
		return nil, nil, err
	}
	if !r.caller.Allows(policy.Read, w.account) {
		return nil, nil, record.Refuse(record.Denied, "%s for “%s”, whom like= names", policy.Lacks(policy.Read), w.shown)
	}
	held, err := r.directory.EntitlementsOf(ctx, w.id)
	if err != nil {
		return nil, nil, change.Unreadable("the entitlements of “"+w.shown+"”", err)
	}
	for _, name := range slices.Sorted(maps.Keys(held)) {
		if _, leased := r.caller.LeasesOf(w.id)[action.EntitlementField(name)]; held[name] && !leased {
			entitlements = append(entitlements, name)
		}
	}
	return w.account, entitlements, nil
}

// namesOf returns the username and the address that the account is to have, as far as they are given.
func namesOf(account *podapi.Account) []string {
	return slices.Concat(profile.Text(profile.Read(account, profile.Username)), profile.Text(profile.Read(account, profile.Email)))
}

// findTaken looks up who already has the joiners' usernames and addresses.
func (p *joinerPlanner) findTaken(ctx context.Context, joiners ...action.Joiner) error {
	var names []string
	for _, j := range joiners {
		for _, name := range namesOf(j.Account()) {
			// In both spellings, since a pod's look-up may be case-sensitive.
			name = text.Truncate(name, maxWhoLength+1)
			names = append(names, name, strings.ToLower(name))
		}
	}
	slices.Sort(names)
	found, err := p.r.directory.Find(ctx, slices.Compact(names))
	holders := map[int64][]string{}
	for name, ids := range found {
		// Until it is read, a holder is known by nothing but its id.
		p.taken[name], holders[ids[0]] = policy.Unread(ids[0]), append(holders[ids[0]], name)
	}
	if err == nil {
		err = p.r.directory.EachWith(ctx, slices.Collect(maps.Keys(holders)), nil, func(account *podapi.Account) error {
			for _, name := range holders[account.System.ID] {
				p.taken[name] = account
			}
			return nil
		})
	}
	if err != nil {
		return change.Unreadable("whether the names are free", err)
	}
	return nil
}

// wish is action.Create, refused if findTaken has found one of the joiner's names.
func (p *joinerPlanner) wish(j action.Joiner) action.Wish {
	wish := action.Create(j)
	plan := wish.Plan
	wish.Plan = func(account *podapi.Account, row *record.Row) error {
		err := plan(account, row)
		for _, name := range namesOf(account) {
			if holder := p.taken[strings.ToLower(name)]; holder != nil {
				return p.refuseTaken(name, holder)
			}
		}
		return err
	}
	return wish
}

func (p *joinerPlanner) refuseTaken(name string, holder *podapi.Account) *record.Refusal {
	person := record.PersonOf(holder)
	switch {
	case !p.r.caller.Allows(policy.Read, holder):
		return record.Refuse(record.Mistake, "“%s” is already taken: choose another", name)
	case holder.System.Status == podapi.StatusDisabled:
		return record.Refuse(record.Mistake, "“%s” is taken by %s, a disabled account. If this is the same person, /enable-user %s brings them back; otherwise choose another",
			name, person, person.Handle())
	}
	return record.Refuse(record.Mistake, "“%s” is already taken by %s: choose another", name, person)
}
