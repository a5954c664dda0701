package change_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const seeds, stepsPerSeed = 32, 150

var (
	people      = []int64{admin, admin2, helpdesk, desk2, jane, bob, kenji}
	everyone    = append([]int64{sandbox.Carlos, sandbox.Max, sandbox.Zoe, sandbox.SvcReports, sandbox.Bot}, people...)
	departments = []string{"Sales", "Trading", "IT"}
	roles       = []string{"L1_SUPPORT", "ADMINISTRATOR"}
	requestable = []string{
		"*", "update:*", "update:profile", "update:identity", "update:location", "update:department",
		"status", "status:suspend", "status:disable", "keys", "bulk", "bulk", "privileged", "privileged", "role:*", "role:L1_SUPPORT",
	}
)

// TestThePodGetsExactlyTheWritesThatThePolicyGrants plays random people against
// a random policy. After each step the pod must hold what the model says.
func TestThePodGetsExactlyTheWritesThatThePolicyGrants(t *testing.T) {
	seen, ran := map[string]int{}, 0
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			ran++
			g := &game{Rand: rand.New(rand.NewPCG(seed, 0)), seen: seen, leases: map[lease]bool{}}
			g.rules = g.randomRules()
			g.past = past{renamedBy: map[int64][]int64{}, lostRole: map[int64]bool{}, takeovers: map[int64]int{}}
			play(t, g.yaml(), func(s scene) {
				g.scene = s
				s.Pod.SetQuirks(sandbox.Quirks{ReadLag: time.Duration(seed%2) * 300 * time.Millisecond})
				for range stepsPerSeed {
					g.step()
				}
			})
		})
	}
	if ran < seeds || t.Failed() {
		return
	}
	t.Log(seen)
	for _, what := range []string{"wrote at once", "refused", "waited", "approve wrote", "confirm wrote", "approve refused", "void", "frozen", "undone", "fault", "stopped while throttled", "one person",
		"ran when due", "void when due", "ended"} {
		if seen[what] < 5 {
			t.Errorf("the run had only %d cases of %q, so it proves too little", seen[what], what)
		}
	}
}

type game struct {
	scene
	ledger
	*rand.Rand
	cards, applied []*plan
	scheduled      []*plan
	leases         map[lease]bool
	story          []string
	said           []sandbox.Message // in this step
	// whileThrottled, if set, happens while the step's write waits out a 429.
	whileThrottled func()
	seen           map[string]int
}

func pick[T any](g *game, from []T) T { return from[g.IntN(len(from))] }

func some[T any](g *game, from []T, n int) []T {
	var picked []T
	for _, i := range g.Perm(len(from))[:n] {
		picked = append(picked, from[i])
	}
	return picked
}

func (g *game) randomRules() rules {
	r := rules{alwaysApprove: some(g, requestable[1:], g.IntN(2)), groups: []group{{role: "SUPER_ADMINISTRATOR", allow: []string{"*"}}}}
	for range 2 + g.IntN(3) {
		next := group{
			only:  pick(g, append([]string{"", "", "", "self"}, departments...)),
			allow: append(some(g, requestable, 1+g.IntN(4)), "read"), request: some(g, requestable, g.IntN(4)),
		}
		switch g.IntN(6) {
		case 0:
			next.everyone = true
		case 1:
			next.room = true
		case 2:
			next.role = pick(g, roles)
		default:
			next.users = some(g, people[2:], 1+g.IntN(3))
		}
		if next.only != "self" && g.IntN(3) == 0 {
			next.approve = some(g, requestable, 1+g.IntN(4))
		}
		if g.IntN(4) == 0 {
			next.except = pick(g, departments)
		}
		if g.IntN(5) == 0 {
			next.allow = append(next.allow, "freeze")
		}
		r.groups = append(r.groups, next)
	}
	r.groups = append(r.groups, group{users: []int64{pick(g, everyone[:3])}, allow: []string{"read", "audit"}})
	return r
}

func (r rules) yaml() string {
	list := func(items []string) string { return strings.ReplaceAll(fmt.Sprintf("%q", items), " ", ", ") }
	text := fmt.Sprintf("policy:\n  approvalTimeout: %s\n  alwaysApprove: %s\n  groups:\n", approvalTimeout, list(r.alwaysApprove))
	for i, g := range r.groups {
		members := "users: " + strings.ReplaceAll(fmt.Sprint(g.users), " ", ", ")
		switch {
		case g.everyone:
			members = "everyone: true"
		case g.room:
			members = `roomMembers: ["${APPROVALS}"]`
		case g.role != "":
			members = "podRoles: [" + g.role + "]"
		}
		if g.only == "self" {
			members += ", only: self"
		} else if g.only != "" {
			members += ", only: {department: [" + g.only + "]}"
		}
		if g.except != "" {
			members += ", except: {department: [" + g.except + "]}"
		}
		text += fmt.Sprintf("    g%d: {%s, allow: %s, request: %s, approve: %s}\n", i, members, list(g.allow), list(g.request), list(g.approve))
	}
	return text
}

// look reads every account in play from the pod.
func (g *game) look() map[int64]account {
	room, _ := g.Pod.Stream(approvals)
	accounts := map[int64]account{}
	for _, id := range everyone {
		u := g.User(id)
		f := facts{"location": u.Location, "department": u.Department, "twoFactorAuthPhone": u.TwoFactorAuthPhone}
		flags := map[string]bool{
			"disabled": u.Disabled, "suspended": u.Suspended, "key": u.CurrentKey != "",
			"service": u.AccountType == sandbox.System, "room": slices.Contains(room.Members, id),
		}
		flags["owner"] = slices.Equal(room.Owners, []int64{id})
		for _, role := range u.Roles {
			flags["role:"+role] = role != "INDIVIDUAL"
		}
		for name, set := range flags {
			if set {
				f[name] = yes
			}
		}
		if u.CurrentKey == sandbox.SampleKey(savedKey) {
			f["key"] = savedKey
		}
		accounts[id] = account{id, f}
	}
	return accounts
}

func (g *game) step() {
	g.accounts, g.said = g.look(), nil
	writes := len(g.Pod.Writes())
	open := slices.DeleteFunc(slices.Clone(g.cards), func(p *plan) bool { return !p.waits || time.Now().After(p.expires) })
	var want []line
	switch roll := g.IntN(100); {
	case roll == 77 && (!g.frozen || len(g.scheduled) == 0), roll > 72 && roll < 77 && !g.frozen && len(g.scheduled)+len(g.leases) > 0:
		want = g.passTime()
	case roll < 5 || roll >= 78 && len(open)+len(g.scheduled) > 0:
		g.meddle(append(open, g.scheduled...))
		return
	case roll < 9 || roll < 17 && g.frozen:
		g.toggleFreeze()
	case roll < 17:
		want = g.command()
	case roll < 23 && len(g.applied) > 0:
		want = g.undo(pick(g, g.applied))
	case roll < 27 && len(g.cards) > 0:
		want = g.decision(pick(g, g.cards))
	case roll < 60 && len(open) > 0:
		want = g.decision(pick(g, open))
	default:
		want = g.command()
	}

	if got := g.Pod.Writes()[writes:]; len(got) != len(want) {
		g.fail("the pod got the writes %v, want %v", got, want)
	}
	for _, row := range want {
		g.accounts[row.target] = g.accounts[row.target].with(row.after)
	}
	for id, got := range g.look() {
		got = got.with(facts{"owner": g.accounts[id].facts["owner"]}) // the pod hands a disabled owner's room on
		if expected := g.accounts[id]; !got.shows(expected.facts) || !expected.shows(got.facts) {
			g.fail("user %d is %v, want %v", id, got.facts, expected.facts)
		}
	}
}

func (g *game) fail(format string, args ...any) {
	g.t.Fatalf("%s\n\n%s\n%s\n\nThe bot's last words:\n%s", fmt.Sprintf(format, args...), g.yaml(), strings.Join(g.story, "\n"), bottest.Text(g.said))
}

func (g *game) types(from int64, text string, table ...[]string) {
	g.story = append(g.story, fmt.Sprint(from, " types ", text, " ", table))
	g.underFaults(func() []sandbox.Message {
		return g.Post(sandbox.Post{From: from, Stream: desk, Text: text, Table: table})
	})
}

func (g *game) clicks(from int64, on sandbox.Message, button string, entered values) {
	g.story = append(g.story, fmt.Sprint(from, " presses ", button, " ", refOf(on), " ", entered))
	g.underFaults(func() []sandbox.Message { return g.Press(from, on, button, entered) })
}

// typesOrClicks uses the button half of the time that the message has it.
func (g *game) typesOrClicks(from int64, on sandbox.Message, word string) {
	if strings.Contains(on.MessageML, `name="`+word+`"`) && g.IntN(2) == 0 {
		g.clicks(from, on, word, values{"location": {"Smuggled"}})
	} else {
		g.types(from, "/"+word+" "+refOf(on))
	}
}

// wish returns edits, and the command that asks for them with %s for its users.
func (g *game) wish() (facts, string) {
	fresh, role, department := fmt.Sprint(7700900000+len(g.story)), pick(g, roles), pick(g, departments)
	switch g.IntN(16) {
	case 15:
		if g.accounts[sandbox.SvcReports].facts["key"] == "" {
			return facts{"key": savedKey}, "/save-key %s " + sandbox.SampleKey(savedKey)
		}
		fallthrough
	case 3:
		return facts{"key": ""}, "/revoke-key %s current"
	case 0:
		return facts{"disabled": yes}, "/disable-user %s"
	case 1:
		return facts{"disabled": ""}, "/enable-user %s"
	case 2:
		return facts{"suspended": yes}, "/suspend-user %s until=2028-01-04 reason=Leave"
	case 4, 5:
		return facts{"role:" + role: yes}, "/add-role %s " + role
	case 6:
		return facts{"role:" + role: ""}, "/remove-role %s " + role
	case 7:
		return facts{"location": fresh, "twoFactorAuthPhone": fresh}, "/update-user %s location=" + fresh + " 2fa=" + fresh
	case 8, 9:
		return facts{"twoFactorAuthPhone": fresh}, "/update-user %s 2fa=" + fresh
	case 10, 11, 12:
		return facts{"department": department}, "/update-user %s dept=" + department
	}
	return facts{"location": fresh}, "/update-user %s location=" + fresh
}

func (g *game) command() []line {
	p, targets := &plan{requester: pick(g, people)}, some(g, everyone, 1)
	wanted, text := g.wish()
	field := slices.Sorted(maps.Keys(wanted))[0]
	switch {
	case wanted["key"] == savedKey:
		targets[0] = sandbox.SvcReports
	case field == "key":
		targets[0] = pick(g, []int64{sandbox.SvcReports, sandbox.SvcReports, sandbox.Bot})
	case g.IntN(5) == 0:
		targets[0] = p.requester
	}
	oneField := len(wanted) == 1 && strings.HasPrefix(text, "/update-user")
	way := g.IntN(6)
	if p.several, p.sheet = oneField && way < 2, oneField && way == 0; p.several {
		targets = some(g, everyone, 2)
	}
	if g.isLeased(targets[0], wanted) && wanted[field] == yes {
		return nil // a renewal, which writes nothing to the pod
	}
	want := g.ask(p, targets, wanted)
	if len(want) > 0 && (!oneField || way != 2) && g.IntN(3) == 0 {
		want, g.whileThrottled = nil, func() { g.bar(p.requester) }
		defer g.unbar(p.requester)
	} else if len(want) > 0 && (!oneField || way != 2) {
		var suffix string
		suffix, want = g.postpone(p, want)
		text += suffix
	}

	switch who := strings.Trim(fmt.Sprint(targets), "[]"); {
	case p.sheet:
		g.types(p.requester, "/bulk-update", []string{"id", field}, []string{fmt.Sprint(targets[0]), wanted[field]}, []string{fmt.Sprint(targets[1]), wanted[field]})
	case oneField && way == 2:
		if g.types(p.requester, "/edit-user "+who); len(g.said) > 0 && len(g.said[0].Forms) > 0 {
			g.clicks(p.requester, g.said[0], "save", values{field: {wanted[field]}})
		}
	default:
		g.types(p.requester, fmt.Sprintf(text, who))
	}
	for _, id := range targets {
		unreadable := g.standing(g.accounts[p.requester], "read", g.accounts[id]) == none
		if name := g.User(id).DisplayName; unreadable && id != p.requester && strings.Contains(bottest.Text(g.said), name) {
			g.fail("%d was shown the name %s without read", p.requester, name)
		}
	}
	return g.asked(p, want)
}

// asked holds the bot to the model on whether a plan waits, and for whom.
func (g *game) asked(p *plan, want []line) []line {
	text := bottest.Text(g.said)
	if strings.Contains(text, "[Approve]") != (p.waits && p.second) || strings.Contains(text, "[Confirm]") != (p.waits && !p.second) {
		g.fail("want waits=%t, for a second person=%t", p.waits, p.second)
	}
	first := slices.IndexFunc(g.cards, func(q *plan) bool { return p.waits && refOf(q.message) == refOf(g.said[0]) })
	switch {
	case first >= 0:
		sameEdits := func(a, b line) bool {
			return a.target == b.target && maps.Equal(a.before, b.before) && maps.Equal(a.after, b.after)
		}
		if q := g.cards[first]; !q.waits || q.requester != p.requester || !slices.EqualFunc(q.lines, p.lines, sameEdits) {
			g.fail("%s was shown again for another plan", refOf(q.message))
		}
	case p.waits:
		p.message, g.cards = g.said[0], append(g.cards, p)
		g.seen["waited"]++
	case len(want) > 0:
		g.ran(p, want)
		g.seen["wrote at once"]++
	case strings.Contains(text, "frozen"):
		g.seen["frozen"]++
	case strings.Contains(text, "Refused"):
		g.seen["refused"]++
	}
	return want
}

// ran notes a plan that has written, so that a later step can undo it.
func (g *game) ran(p *plan, written []line) {
	for _, row := range written {
		g.past.note(p.behind, row.target, row.after)
	}
	if g.noteLeases(p, written) {
		return
	}
	if p.undoes != nil {
		p.undoes.undone = true
		g.seen["undone"]++
	}
	if _, key := p.lines[0].after["key"]; !p.several && !key && len(p.lines[0].after) == 1 && len(g.said) > 0 {
		done := *p
		done.message, done.ran = g.said[0], time.Now()
		g.applied = append(g.applied, &done)
	}
}

func (g *game) undo(done *plan) []line {
	p, row := &plan{requester: pick(g, append([]int64{done.requester, done.requester}, people...)), undoes: done}, done.lines[0]
	if g.isLeased(row.target, row.after) {
		return nil
	}
	var want []line
	if !done.undone && g.accounts[row.target].shows(row.after) {
		want = g.ask(p, []int64{row.target}, row.before)
	}
	g.typesOrClicks(p.requester, done.message, "undo")
	return g.asked(p, want)
}

func (g *game) decision(p *plan) []line {
	word, from := "confirm", pick(g, []int64{p.requester, p.requester, pick(g, people)})
	if p.second {
		word, from = "approve", pick(g, append([]int64{admin, admin2, p.requester}, people...))
		if target := p.lines[0].target; slices.Contains(people, target) && g.IntN(5) == 0 {
			from = target
		}
		controllers := slices.Concat(g.past.behind(g.accounts[p.lines[0].target])[1:], g.past.behind(g.accounts[p.requester])[1:])
		if len(controllers) > 0 && g.IntN(2) == 0 {
			from = pick(g, controllers)
		}
	}
	if g.IntN(5) == 0 {
		word = pick(g, []string{"approve", "reject", "confirm", "cancel"})
	}
	want := g.decide(from, p, word)
	g.typesOrClicks(from, p.message, word)
	switch text := bottest.Text(g.said); {
	case len(want) > 0:
		g.ran(p, want)
		g.seen[word+" wrote"]++
	case strings.Contains(text, " void:"):
		g.seen["void"]++
	case strings.Contains(text, "count as one person"):
		g.seen["one person"]++
	case strings.Contains(text, "Refused"):
		g.seen[word+" refused"]++
	}
	return want
}

func (g *game) toggleFreeze() {
	from, word := pick(g, append([]int64{admin, admin2}, people...)), "/freeze"
	if g.frozen {
		word = "/unfreeze"
	}
	g.frozen = g.frozen != g.mayFreeze(g.accounts[from])
	g.types(from, word)
}

// meddle changes the world behind the bot's back, mostly for someone with a Change waiting.
func (g *game) meddle(open []*plan) {
	id := pick(g, everyone)
	if len(open) > 0 && g.IntN(4) > 0 {
		p := pick(g, open)
		id = pick(g, []int64{p.requester, p.lines[0].target, p.lines[0].target})
	}
	roll, was := g.IntN(20), g.accounts[id].facts
	g.story = append(g.story, fmt.Sprint("meddling ", roll, " with ", id))
	switch {
	case roll < 2:
		g.Restart()
	case id == sandbox.Bot:
	case roll < 4 && was["room"] == yes:
		g.Must(g.Pod.Leave(approvals, id))
	case roll < 4:
		g.Must(g.Pod.Join(approvals, id))
	default:
		g.edit(id, func(u *sandbox.User) {
			switch {
			case was["service"] == yes:
				u.CurrentKey = sandbox.SampleKey(u.UserName)
			case !g.accounts[id].active():
				u.Disabled, u.Suspended = false, false
			case roll < 6:
				u.Disabled = true
			case roll < 11:
				u.Roles = append([]string{"INDIVIDUAL"}, some(g, append([]string{"SUPER_ADMINISTRATOR"}, roles...), g.IntN(3))...)
			case roll < 15:
				u.Department = pick(g, departments)
			default:
				u.Location, u.TwoFactorAuthPhone = fmt.Sprint("Moved", len(g.story)), fmt.Sprint(len(g.story))
			}
		})
	}
}
