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
}

type plan struct {
	requester      int64
	lines          []line
	several, sheet bool
	second, waits  bool
	expires        time.Time
	undoes         *plan
	undone         bool
	message        sandbox.Message // its card, and then its outcome
}

const approvalTimeout = 2 * time.Hour

// ask fills the plan in, and returns what is written at once. A plan that neither writes nor waits was refused or had nothing to do.
func (l *ledger) ask(p *plan, targets []int64, wanted facts) []line {
	person := l.accounts[p.requester]
	for _, id := range targets {
		target, next := l.accounts[id], line{target: id, before: facts{}, after: facts{}}
		for field, value := range wanted {
			// The roles in play are for people only.
			if target.facts[field] != value && (!isRole(field) || target.facts["service"] == "") {
				next.before[field], next.after[field] = target.facts[field], value
			}
		}
		v := verdict{refused: l.least(person, append(needsOf(wanted, p.several), "read"), target) == none}
		if !v.refused && len(next.after) > 0 {
			v = l.judge(person, target, next.after, p.several)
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
	_, revokes := wanted["key"]
	switch {
	case p.second:
		p.waits, p.expires = true, time.Now().Add(approvalTimeout)
	case p.several || revokes || wanted["disabled"] == yes:
		p.waits, p.expires = true, time.Now().Add(time.Hour)
	default:
		return p.lines
	}
	return nil
}

// stops reports whether a freeze keeps these people from the plan.
func (l *ledger) stops(p *plan, people ...account) bool {
	edits := p.lines[0].after
	_, revokes := edits["key"]
	incident := revokes || edits["disabled"] == yes || edits["suspended"] == yes
	return l.frozen && (!incident || slices.ContainsFunc(people, func(a account) bool { return !l.mayFreeze(a) }))
}

func (l *ledger) mayDecide(person account, p *plan, word string) bool {
	switch {
	case !p.waits || time.Now().After(p.expires) || !person.active():
		return false
	case word == "cancel" || word == "confirm":
		return person.id == p.requester && (word == "cancel" || !p.second)
	case !p.second || person.id == p.requester:
		return false
	}
	return !slices.ContainsFunc(p.lines, func(row line) bool {
		if row.target != person.id {
			return l.least(person, row.approverNeeds, l.accounts[row.target]) != allowed
		}
		unheld := func(need string) bool { return !l.inGroup(person, func(g group) bool { return grants(g.allow, need) }) }
		return !p.sheet || len(p.lines) == 1 || slices.ContainsFunc(row.approverNeeds, unheld)
	})
}

// decide returns what is written when someone approves, rejects, confirms or cancels.
func (l *ledger) decide(id int64, p *plan, word string) []line {
	person, requester := l.accounts[id], l.accounts[p.requester]
	if !l.mayDecide(person, p, word) {
		return nil
	}
	granted := slices.DeleteFunc(slices.Clone(p.lines), func(row line) bool {
		v := l.judge(requester, l.accounts[row.target], row.after, p.several)
		newlyProtected := slices.Contains(v.approverNeeds, "privileged") && !slices.Contains(row.approverNeeds, "privileged")
		return v.refused || newlyProtected || v.second && !p.second || p.second && row.target == id
	})
	written := slices.DeleteFunc(slices.Clone(granted), func(row line) bool { return !l.accounts[row.target].shows(row.before) })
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
