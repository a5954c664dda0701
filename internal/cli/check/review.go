package check

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"symadmin/internal/connect"
	"symadmin/internal/directory"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// reviewTimeout is how long reading the whole directory may take.
const reviewTimeout = 2 * time.Minute

// reviewPolicy holds the policy against the company's accounts, and warns of rules that cannot do what they say.
func (c *checker) reviewPolicy(ctx context.Context) {
	const subject = "policy against the directory"
	if c.blockedWithoutRole(subject, "listing users") {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, reviewTimeout)
	defer cancel()
	r := &review{policy: &c.cfg.Policy, bot: c.self, values: map[*profile.Field]map[string]bool{}, kinds: map[string]*podapi.Account{}}
	pins, _, err := directory.Pin(ctx, c.conn.Pod, connect.Names(c.cfg), c.pins)
	if err == nil {
		r.roster, err = directory.New(c.conn.Pod, c.self, &directory.Rules{Policy: r.policy, Pins: pins}).Roster(ctx, r.note)
	}
	if err != nil {
		c.skip(subject, fmt.Sprintf("the groups' members could not be read, for which %s are allowed (%v)", text.Length(reviewTimeout), err))
		return
	}
	var warnings []string
	for i := range r.policy.Groups {
		warnings = slices.Concat(warnings, r.unusedValues(&r.policy.Groups[i]), r.scarceApprovers(&r.policy.Groups[i]))
	}
	for _, warning := range warnings {
		c.say(Warn, "policy", "%s", warning)
	}
	if len(warnings) == 0 {
		c.say(Pass, subject, "someone has each value under only and except, and each approval has two people or more to give it")
	}
}

// review is what the directory holds, as far as the policy looks at it.
type review struct {
	policy *policy.Policy
	bot    int64
	roster directory.Roster
	values map[*profile.Field]map[string]bool
	// kinds has one account for each set of groups that reaches some account.
	kinds map[string]*podapi.Account
}

// maxValues bounds what is remembered of one field for suggestions.
const maxValues = 10_000

func (r *review) note(account *podapi.Account) {
	var reaching []string
	for _, g := range r.policy.Groups {
		if g.Reaches(account.System.ID, account) {
			reaching = append(reaching, g.Name)
		}
		for _, condition := range slices.Concat(g.Only, g.Except) {
			if r.values[condition.Field] == nil {
				r.values[condition.Field] = map[string]bool{}
			}
			for _, value := range condition.Field.Get(&account.Attributes) {
				if known := r.values[condition.Field]; len(known) < maxValues || condition.MetBy(account) {
					known[value] = true
				}
			}
		}
	}
	if kind := strings.Join(reaching, "\n"); r.kinds[kind] == nil && account.System.ID != r.bot {
		r.kinds[kind] = new(*account) // a copy, which lets its page go
	}
}

func (r *review) unusedValues(g *policy.Group) (warnings []string) {
	for i, condition := range slices.Concat(g.Only, g.Except) {
		key, held := "only", slices.Sorted(maps.Keys(r.values[condition.Field]))
		if i >= len(g.Only) {
			key = "except"
		}
		for _, value := range condition.Values {
			if profile.Value(held).Has(value) {
				continue
			}
			cure := "correct it, or take it out"
			if near, ok := text.Nearest(value, held); ok {
				cure = fmt.Sprintf("did you mean %q?", near)
			}
			warnings = append(warnings, fmt.Sprintf("group %s: no user has the %s %q, which its `%s` names: %s", g.Name, condition.Field.Name, value, key, cure))
		}
	}
	return warnings
}

// scarceApprovers warns of what the group's members must have approved, and fewer than two people could approve.
func (r *review) scarceApprovers(g *policy.Group) (warnings []string) {
	byApprover := map[string][]policy.Permission{} // "" is nobody
	add := func(written policy.Permission, needs []policy.Permission) {
		if approvers, scarce := r.fewestApprovers(g, needs); scarce {
			name := strings.Join(approvers, "")
			byApprover[name] = policy.Union(byApprover[name], []policy.Permission{written})
		}
	}
	for _, requested := range g.Request {
		add(requested, slices.DeleteFunc(requested.Expand(), func(need policy.Permission) bool { return slices.ContainsFunc(g.Allow, covering(need)) }))
	}
	for _, always := range r.policy.AlwaysApprove {
		add(always, slices.DeleteFunc(always.Expand(), func(need policy.Permission) bool { return !slices.ContainsFunc(g.Allow, covering(need)) }))
	}
	const cure = "give someone else the permission under `allow` or `approve`, over the same users, and `privileged` too if those are or become protected"
	for _, name := range slices.Sorted(maps.Keys(byApprover)) {
		what := text.List(byApprover[name], "and")
		if name == "" {
			warnings = append(warnings, fmt.Sprintf("group %s: nobody can approve its request for %s, for some or all of its users: %s", g.Name, what, cure))
		} else {
			warnings = append(warnings, fmt.Sprintf("group %s: only one person, %s, could approve its request for %s, which lapses when they are away: %s", g.Name, name, what, cure))
		}
	}
	return warnings
}

func covering(need policy.Permission) func(policy.Permission) bool {
	return func(p policy.Permission) bool { return p.Covers(need) }
}

// fewestApprovers finds the need and the kind of target in the group's reach with the fewest approvers, if that is under two.
func (r *review) fewestApprovers(g *policy.Group, needs []policy.Permission) (names []string, scarce bool) {
	var sets [][]policy.Permission
	for _, need := range needs {
		if need != policy.Read && need != policy.Audit {
			sets = append(sets, r.approvedWith(g, need)...)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(r.kinds)) {
		target := r.kinds[kind]
		if !g.Reaches(target.System.ID, target) {
			continue
		}
		for _, together := range sets {
			if approvers, crowd := r.approvers(g, together, target); !crowd && len(approvers) < 2 && (!scarce || len(approvers) < len(names)) {
				names, scarce = approvers, true
			}
		}
	}
	return names, scarce
}

// approvedWith lists the sets of permissions that one approver must cover when the group asks for need.
func (r *review) approvedWith(g *policy.Group, need policy.Permission) [][]policy.Permission {
	isPrivileged := func(m directory.Member) bool { return m.Rights.CanUse(policy.Privileged) }
	sets := [][]policy.Permission{{need}}
	switch {
	case need == policy.Privileged:
		// It is never asked for alone, but with some write to a protected account.
		for _, p := range slices.Concat(g.Allow, g.Request) {
			for _, write := range slices.DeleteFunc(p.Expand(), func(p policy.Permission) bool { return !p.Writes() }) {
				sets = append(sets, []policy.Permission{need, write})
			}
		}
	case need.TakesPrivileged() && slices.ContainsFunc(r.roster[g.Name], isPrivileged):
		sets[0] = append(sets[0], policy.Privileged)
	}
	return sets
}

// approvers names who could approve the request of the group's worst placed member. crowd is set if everyone could.
func (r *review) approvers(asking *policy.Group, needs []policy.Permission, target *podapi.Account) (names []string, crowd bool) {
	crowd = true
	for _, need := range needs {
		able, everyone := r.approversOf(need, target)
		switch {
		case everyone:
		case crowd:
			names, crowd = able, false
		default:
			names = slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(able, name) })
		}
	}
	for _, m := range r.roster[asking.Name] {
		if at := slices.Index(names, record.PersonOf(m.Account).Handle()); at >= 0 {
			return slices.Delete(names, at, at+1), crowd
		}
	}
	return names, crowd
}

func (r *review) approversOf(need policy.Permission, target *podapi.Account) (names []string, everyone bool) {
	able := r.policy.Approvers([]policy.Permission{need}, target)
	for _, g := range r.policy.Groups {
		if !slices.Contains(able, g.Name) {
			continue
		}
		everyone = everyone || g.Everyone
		for _, m := range r.roster[g.Name] {
			if m.Account.System.ID != r.bot && len(m.Rights.Groups()) > 0 {
				names = policy.Union(names, []string{record.PersonOf(m.Account).Handle()})
			}
		}
	}
	return names, everyone
}
