package change_test

import (
	"maps"
	"slices"
	"time"
)

// A game's steps take under half an hour between two leaps, so what is for later happens only in a leap: first the Changes, then the ends.
const (
	later   = " at=30min"
	limited = " until=55min"
	leap    = 70 * time.Minute
)

type lease struct {
	target int64
	field  string
}

// postpone turns a write that would happen at once into one for later, or into a grant that ends. It returns what to add to the command.
func (g *game) postpone(p *plan, want []line) (suffix string, now []line) {
	row := want[0]
	field := slices.Sorted(maps.Keys(row.after))[0]
	switch {
	case isRole(field) && row.after[field] == yes && g.IntN(3) > 0:
		p.limited = true
		return limited, want
	case field != "key" && !g.frozen && g.IntN(2) == 0:
		g.scheduled = append(g.scheduled, p)
		return later, nil
	}
	return "", want
}

// noteLeases reports whether the written lines touched a right that had or got an end.
func (g *game) noteLeases(p *plan, written []line) (touched bool) {
	for _, row := range written {
		for field := range row.after {
			key := lease{row.target, field}
			touched = touched || g.leases[key] || p.limited
			if delete(g.leases, key); p.limited {
				g.leases[key] = true
			}
		}
	}
	return touched
}

func (g *game) isLeased(target int64, edits facts) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(edits)), func(field string) bool { return g.leases[lease{target, field}] })
}

// passTime leaps ahead, and returns what is written meanwhile. A freeze stops what is scheduled, and never an end.
func (g *game) passTime() (want []line) {
	g.story = append(g.story, "time passes")
	write := func(row line) {
		want, g.accounts[row.target] = append(want, row), g.accounts[row.target].with(row.after)
	}
	for _, p := range g.scheduled {
		row := p.lines[0]
		v := g.judge(g.accounts[p.requester], g.accounts[row.target], row.after, false)
		newlyProtected := slices.Contains(v.approverNeeds, "privileged") && !slices.Contains(row.approverNeeds, "privileged")
		if v.refused || v.second || newlyProtected || !g.accounts[row.target].shows(row.before) || g.identityMoved(row) {
			g.seen["void when due"]++
			continue
		}
		write(row)
		g.past.note(p.behind, row.target, row.after)
		g.noteLeases(p, []line{row})
		g.seen["ran when due"]++
	}
	for key := range g.leases {
		if g.accounts[key.target].facts[key.field] == yes {
			write(line{target: key.target, after: facts{key.field: ""}})
			g.past.lostRole[key.target] = true
			g.seen["ended"]++
		}
	}
	g.scheduled = nil
	clear(g.leases)
	g.Wait(leap)
	return want
}
