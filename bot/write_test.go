package bot_test

import (
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestWriteThatGoesWrong(t *testing.T) {
	for name, c := range map[string]struct {
		fault         sandbox.Fault
		reply         string
		sends, writes int
	}{
		"applied, no answer":     {sandbox.Fault{Drop: true, AfterApplying: true}, "CHG-1 applied", 1, 1},
		"applied, 504":           {sandbox.Fault{Status: 504, AfterApplying: true}, "CHG-1 applied", 1, 1},
		"applied, answer cut":    {sandbox.Fault{Truncate: true}, "CHG-1 applied", 1, 1},
		"not applied, no answer": {sandbox.Fault{Drop: true}, "CHG-1 applied", 2, 1},
		"not applied, 503 twice": {sandbox.Fault{Status: 503, Times: 2}, "CHG-1 applied", 3, 1},
		"200 from a proxy":       {sandbox.Fault{Status: 200, Body: gatewayPage}, "CHG-1 applied", 2, 1},
		"200 with no account":    {sandbox.Fault{Status: 200, Body: "{}"}, "CHG-1 applied", 2, 1},
		"never applied":          {sandbox.Fault{Status: 500, Times: sandbox.Forever}, "CHG-1 unconfirmed", 4, 0},
		"only 504s":              {sandbox.Fault{Status: 504, Times: sandbox.Forever}, "CHG-1 unconfirmed", 4, 0},
		"only 429s":              {sandbox.Fault{Status: 429, RetryAfter: time.Second, Times: sandbox.Forever}, "CHG-1 failed", 10, 0},
		"only 401s":              {sandbox.Fault{Status: 401, Times: sandbox.Forever}, "CHG-1 failed", 4, 0},
		"refused":                {sandbox.Fault{Status: 400, Body: `{"message":"No bosses"}`}, "No bosses", 1, 0},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				c.fault.Path = updates
				w.Pod.Inject(c.fault)
				w.send(retitle)
				said := w.expectReplies(5*time.Minute, c.reply)
				if c.writes > 0 {
					w.Expect(said[0], janesTitle, "Boss")
				}
				w.ExpectWrites(c.writes)
				expect(t, "sends", len(w.requests("POST", updates)), c.sends)
			})
		})
	}
}

func TestWriteThatTimesOutIsReadBack(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: updates, Hold: make(chan struct{}), AfterApplying: true})
		w.send(retitle)
		w.expectReplies(2*time.Minute, "CHG-1 applied")
		w.ExpectWrites(1)
	})
}

func TestLostWriteIsNotResentOverSomeoneElses(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: updates, Drop: true})
		w.send(retitle)
		w.Wait(100 * time.Millisecond)
		w.Must(w.Pod.EditUser(sandbox.Jane, func(u *sandbox.User) { u.Title = "Set in the portal" }))
		w.expectReplies(time.Minute, "CHG-1 unconfirmed")
		w.expectTitle(sandbox.Jane, "Set in the portal")
	})
}

func TestLostKeyActionIsNeverResent(t *testing.T) {
	for reply, applied := range map[string]bool{"CHG-1 applied": true, "CHG-1 unconfirmed": false} {
		run(t, bottest.Options{}, func(t *testing.T, w world) {
			w.Pod.Inject(sandbox.Fault{Path: updates, Drop: true, AfterApplying: applied})
			w.send("/extend-key svc-pricing")
			w.expectReplies(time.Minute, reply)
			expect(t, "sends", len(w.requests("POST", updates)), 1)
		})
	}
}

// loseAnswerAndGoDown applies the next write, loses its answer, and then fails every read of Jane.
func (w world) loseAnswerAndGoDown() {
	w.Pod.Inject(sandbox.Fault{Path: updates, Drop: true, AfterApplying: true})
	var cancel func()
	cancel = w.Pod.AfterWrite(func(sandbox.Write) {
		w.Pod.Inject(sandbox.Fault{Path: janeReads, Status: 503, Times: sandbox.Forever})
		cancel()
	})
}

func TestPodDownDuringReadBack(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.loseAnswerAndGoDown()
		w.send(retitle)
		w.expectReplies(15*time.Second, "I do not know yet")
		w.expectReplies(time.Hour)
		w.Pod.ClearFaults()
		w.Expect(w.expectReplies(5*time.Minute, "CHG-1 applied")[0], janesTitle, "Boss")
		w.ExpectWrites(1)
	})
}

func TestThrottledCallsWaitAsTold(t *testing.T) {
	for name, c := range map[string]struct {
		method, path string
		status       int
	}{
		"read": {"GET", janeReads, 429}, "lookup": {"GET", "/pod/v3/users", 429}, "reply": {"POST", replies, 429},
		"write": {"POST", updates, 429}, "write, 503": {"POST", updates, 503}, "write, 400": {"POST", updates, 400},
		"reply, 400": {"POST", replies, 400}, "login": {"POST", "/login/pubkey/authenticate", 429},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				before := len(w.requests(c.method, c.path))
				w.Pod.ExpireTokens()
				if name != "login" {
					w.endPoll()
					w.Settle()
				}
				w.Pod.Inject(sandbox.Fault{Method: c.method, Path: c.path, Status: c.status, RetryAfter: 8 * time.Second, Times: 2})
				w.send("/update-user jane title=Boss")
				w.expectReplies(time.Minute, "CHG-1 applied:")
				pauses := gaps(w.requests(c.method, c.path)[before : before+3])
				expect(t, "pauses", []time.Duration{pauses[0].Truncate(time.Second), pauses[1].Truncate(time.Second)}, seconds(8, 8))
				w.ExpectWrites(1)
			})
		})
	}
}

func TestTokensExpireInMidCommand(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		release := make(chan struct{})
		w.Pod.Inject(sandbox.Fault{Path: updates, Hold: release})
		w.Pod.AfterWrite(func(sandbox.Write) { w.Pod.ExpireTokens() })
		w.send(retitle)
		w.Settle()
		w.Pod.ExpireTokens()
		close(release)
		w.expectReplies(time.Second, "CHG-1 applied")
		w.ExpectWrites(1)
		expect(t, "logins", len(w.requests("POST", "/login/pubkey/authenticate")), 3)
	})
}

func TestLoginFailsForAWhile(t *testing.T) {
	for _, fault := range []sandbox.Fault{{Path: "/login/", Status: 503}, {Path: "/login/", Status: 401}, {Path: "/relay/", Status: 502}} {
		run(t, bottest.Options{}, func(_ *testing.T, w world) {
			fault.Times = sandbox.Forever
			w.Pod.AfterWrite(func(sandbox.Write) {
				w.Pod.Inject(fault)
				w.Pod.ExpireTokens()
			})
			w.send(retitle)
			w.expectReplies(5 * time.Minute)
			w.Pod.ClearFaults()
			w.expectReplies(6*time.Minute, "CHG-1 applied")
			w.Expect(w.Say(sandbox.Admin, "/user @jane"), "Boss")
			w.ExpectWrites(1)
		})
	}
}
