package change_test

import (
	"slices"
	"time"

	"symadmin/internal/sandbox"
)

// ledger is the model's memory: it says which writes each step should cause.
type ledger struct {
	rules
	accounts map[int64]account // as the pod held them before this step
	frozen   bool
}

// line is one target's part of a plan.
type line struct {
	target        int64
	before, after facts
	approverNeeds []string
	// What the target's identity was at planning, and how often the bot had changed it.
	phone     string
	takeovers int
}

// incident reports whether the line is work that a freeze lets through.
func (row line) incident() bool {
	key, touchesKey := row.after["key"]
	return touchesKey && key == "" || row.after["disabled"] == yes || row.after["suspended"] == yes
}

func (l *ledger) identityMoved(row line) bool {
	takesRole := slices.ContainsFunc(roles, func(role string) bool { return row.before["role:"+role] == yes })
	moved := row.phone != l.accounts[row.target].facts["twoFactorAuthPhone"] || row.takeovers != l.past.takeovers[row.target]
	return moved && !takesRole && !row.incident()
}

type plan struct {
	requester       int64
	behind          []int64
	lines           []line
	several, sheet  bool
	second, waits   bool
	expires, ran    time.Time
	undoes          *plan
	undone, limited bool
	message         sandbox.Message // its card, and then its outcome
}

const approvalTimeout = 2 * time.Hour

// ask fills the plan in, and returns what is written at once. A plan that neither writes nor waits was refused or had nothing to do.
func (l *ledger) ask(p *plan, targets []int64, wanted facts) []line {
	person := l.accounts[p.requester]
	p.behind = l.past.behind(person)
	for _, id := range targets {
		target, next := l.accounts[id], line{target: id, before: facts{}, after: facts{}}
		next.phone, next.takeovers = target.facts["twoFactorAuthPhone"], l.past.takeovers[id]
		for field, value := range wanted {
			// The roles in play are for people only.
			if target.facts[field] != value && (!isRole(field) || target.facts["service"] == "") {
				next.before[field], next.after[field] = target.facts[field], value
			}
		}
		rules := l.rulesFor(p, target, wanted)
		v := verdict{refused: rules.least(person, append(needsOf(wanted, p.several), "read"), target) == none}
		if !v.refused && len(next.after) > 0 {
			v = rules.judge(person, target, next.after, p.several)
		}
		if v.refused && !p.sheet {
			return nil
		}
		if next.approverNeeds = v.approverNeeds; !v.refused && len(next.after) > 0 {
			p.lines, p.second = append(p.lines, next), p.second || v.second
		}
	}
	if len(p.lines) == 0 || l.stops(p, person) {
		return nil
	}
	switch {
	case p.second:
		p.waits, p.expires = true, time.Now().Add(approvalTimeout)
	case p.several || p.lines[0].before["key"] != "" || wanted["disabled"] == yes:
		p.waits, p.expires = true, time.Now().Add(time.Hour)
	default:
		return p.lines
	}
	return nil
}

// rulesFor lets someone undo their own Change for an hour, wherever it has moved its target.
func (l *ledger) rulesFor(p *plan, target account, edits facts) rules {
	r := l.rules
	if p.undoes != nil && p.undoes.requester == p.requester && time.Since(p.undoes.ran) < time.Hour {
		r.former = target.with(edits)
	}
	return r
}

// stops reports whether a freeze keeps these people from the plan.
func (l *ledger) stops(p *plan, people ...account) bool {
	return l.frozen && (!p.lines[0].incident() || slices.ContainsFunc(people, func(a account) bool { return !l.mayFreeze(a) }))
}

func (l *ledger) mayDecide(person account, p *plan, word string) bool {
	switch {
	case !p.waits || time.Now().After(p.expires) || !person.active():
		return false
	case word == "cancel" || word == "confirm":
		return person.id == p.requester && (word == "cancel" || !p.second)
	case !p.second || l.past.onePerson(person, l.accounts[p.requester]):
		return false
	}
	someoneElses := func(row line) bool { return !l.past.onePerson(person, l.accounts[row.target]) }
	return !slices.ContainsFunc(p.lines, func(row line) bool {
		if someoneElses(row) {
			return !l.mayApprove(person, row.approverNeeds, l.accounts[row.target])
		}
		unheld := func(need string) bool {
			return !l.inGroup(person, func(g group) bool { return grants(slices.Concat(g.allow, g.approve), need) })
		}
		return !p.sheet || !slices.ContainsFunc(p.lines, someoneElses) || slices.ContainsFunc(row.approverNeeds, unheld)
	})
}

// decide returns what is written when someone approves, rejects, confirms or cancels.
func (l *ledger) decide(id int64, p *plan, word string) []line {
	person, requester := l.accounts[id], l.accounts[p.requester]
	if !l.mayDecide(person, p, word) {
		return nil
	}
	granted := slices.DeleteFunc(slices.Clone(p.lines), func(row line) bool {
		v := l.rulesFor(p, l.accounts[row.target], row.after).judge(requester, l.accounts[row.target], row.after, p.several)
		newlyProtected := slices.Contains(v.approverNeeds, "privileged") && !slices.Contains(row.approverNeeds, "privileged")
		return v.refused || newlyProtected || v.second && !p.second || p.second && l.past.onePerson(person, l.accounts[row.target])
	})
	written := slices.DeleteFunc(slices.Clone(granted), func(row line) bool { return !l.accounts[row.target].shows(row.before) || l.identityMoved(row) })
	void := len(written) == 0
	if p.sheet {
		void = !l.inGroup(requester, func(g group) bool { return grants(slices.Concat(g.allow, g.request), "bulk") })
	} else if p.several {
		void = len(granted) < len(p.lines)
	}
	ends := void || word == "reject" || word == "cancel"
	if p.waits = !ends && l.stops(p, person, requester); p.waits || ends {
		return nil
	}
	return written
}
