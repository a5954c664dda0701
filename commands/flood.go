package commands

import (
	"maps"
	"slices"
	"sync"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
)

// How many refusals of one sender are answered in a minute. Without a bound,
// two bots could answer each other for ever. Slips by people who look after
// other users are no such risk, and get more room.
const (
	deniedPerMinute = 12
	slipsPerMinute  = 120
)

// trusted reports whether the sender's mistakes count against slipsPerMinute. They do if the sender could not be read.
func (r *request) trusted() bool {
	if r.caller == nil {
		return !r.event.PrivateKey
	}
	return !profile.IsService(r.caller.Account) && slices.ContainsFunc(r.caller.Groups(), func(g *policy.Group) bool {
		return !g.OnlySelf && (!g.Everyone || g.Writes())
	})
}

// floodGate counts each sender's refusals, a minute at a time.
type floodGate struct {
	mu      sync.Mutex
	minutes map[int64]*minute
	swept   time.Time
}

type minute struct {
	ends                time.Time
	denied, slips, talk int
}

type floodVerdict struct {
	last      bool      // this is the last one answered
	floodEnds time.Time // zero unless it is only counted
	counter   *int
}

func (g *floodGate) count(sender int64, cause record.Cause, trusted bool) floodVerdict {
	// A late command was sent before any reply of ours, so it is no part of a loop.
	if cause == record.Late && trusted {
		return floodVerdict{}
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	m := g.minuteOf(sender, time.Now())
	count, limit := &m.denied, deniedPerMinute
	if trusted && cause != record.Denied {
		count, limit = &m.slips, slipsPerMinute
	}
	if *count++; *count > limit {
		return floodVerdict{floodEnds: m.ends, counter: count}
	}
	return floodVerdict{last: *count == limit, counter: count}
}

// allowsTalk counts a message that is no command, and reports whether to answer it.
func (g *floodGate) allowsTalk(sender int64) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	m := g.minuteOf(sender, time.Now())
	m.talk++
	return m.talk <= talkPerMinute
}

// silenced reports whether the sender has been denied so often this minute that they get no more answers.
func (g *floodGate) silenced(sender int64) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	m := g.minutes[sender]
	return m != nil && m.denied >= deniedPerMinute && time.Now().Before(m.ends)
}

// uncount takes back a refusal that could not be stored, and will be tried again.
func (g *floodGate) uncount(verdict floodVerdict) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if verdict.counter != nil {
		*verdict.counter--
	}
}

func (g *floodGate) minuteOf(sender int64, now time.Time) *minute {
	if g.minutes == nil {
		g.minutes = map[int64]*minute{}
	}
	if now.Sub(g.swept) > time.Minute {
		maps.DeleteFunc(g.minutes, func(_ int64, m *minute) bool { return !now.Before(m.ends) })
		g.swept = now
	}
	if m := g.minutes[sender]; m == nil || !now.Before(m.ends) {
		g.minutes[sender] = &minute{ends: now.Add(time.Minute)}
	}
	return g.minutes[sender]
}
