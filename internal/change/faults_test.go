package change_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// harmlessFaults may delay a step, and must not change what it writes.
var harmlessFaults = []sandbox.Fault{
	{Method: "POST", Path: "/admin/user/", Status: 429, RetryAfter: 2 * time.Second, Times: 2},
	{Method: "POST", Path: "/admin/user/", Status: 401},
	{Method: "POST", Path: "/admin/user/", Status: 504, AfterApplying: true},
	{Method: "POST", Path: "/admin/user/", Drop: true, AfterApplying: true},
	{Method: "GET", Path: "/admin/user/", Status: 503, Times: 2},
	{Method: "GET", Path: "/admin/user/", Status: 429, RetryAfter: 4 * time.Second},
}

// underFaults takes a step, often against a failing pod, and keeps what the bot says in the help-desk room.
func (g *game) underFaults(step func() []sandbox.Message) {
	if g.whileThrottled != nil {
		for _, method := range []string{"POST", "PUT"} {
			g.Pod.Inject(sandbox.Fault{Method: method, Path: "/admin/user/", Status: 429, RetryAfter: 3 * time.Second})
		}
	} else if g.IntN(3) == 0 {
		fault := pick(g, harmlessFaults)
		g.story = append(g.story, fmt.Sprintf("  with the fault %s %d", fault.Method, fault.Status))
		g.Pod.Inject(fault)
	}
	injected := g.Pod.PendingFaults()
	said := step()
	if g.whileThrottled != nil {
		g.whileThrottled()
		g.whileThrottled = nil
		g.seen["stopped while throttled"]++
	}
	g.said = bottest.In(append(said, g.Wait(8*time.Second)...), desk)
	// A warning about a scheduled Change comes in its own time.
	g.said = slices.DeleteFunc(g.said, func(m sandbox.Message) bool { return strings.Contains(m.Text, ", due on ") })
	if g.Pod.PendingFaults() < injected {
		g.seen["fault"]++
	}
	g.Pod.ClearFaults()
}

// bar disables someone behind the bot's back.
func (g *game) bar(id int64) {
	g.story = append(g.story, fmt.Sprint("  ", id, " is disabled while the write waits"))
	g.edit(id, disable)
}

func (g *game) unbar(id int64) { g.edit(id, func(u *sandbox.User) { u.Disabled = false }) }
