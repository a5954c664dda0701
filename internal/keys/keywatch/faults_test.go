package keywatch_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// keyAction is a command that writes once on each account that addService makes for it.
type keyAction struct {
	command     string
	confirmed   bool
	hasPrevious bool
}

var keyActions = []keyAction{
	{command: "/save-key %s " + freshKey},
	{command: "/extend-key %s", hasPrevious: true},
	{command: "/revoke-key %s previous", confirmed: true, hasPrevious: true},
	{command: "/revoke-key %s current", confirmed: true, hasPrevious: true},
}

func addService(w *bottest.World, hasPrevious bool) string {
	name := fmt.Sprint("svc-", len(w.Pod.Users()))
	user := sandbox.User{Attributes: sandbox.Attributes{UserName: name, AccountType: sandbox.System}, CurrentKey: sandbox.SampleKey(name)}
	if hasPrevious {
		user.PreviousKey, user.PreviousKeyExpiry = sandbox.SampleKey(name+" previous"), time.Now().Add(day)
	}
	must(w.Pod.AddUser(user))
	return name
}

// start sets the action going on a new account, and returns what the bot says at once.
func (a keyAction) start(w *bottest.World) []sandbox.Message {
	said := w.Post(sandbox.Post{From: sandbox.Admin, Stream: room, Text: fmt.Sprintf(a.command, addService(w, a.hasPrevious))})
	if a.confirmed {
		return w.Press(sandbox.Admin, w.One(said, room), "confirm", nil)
	}
	return said
}

func TestAKeyActionIsNeverSentTwice(t *testing.T) {
	faults := map[string]struct {
		fault sandbox.Fault
		want  string
	}{
		"lost request":     {sandbox.Fault{Drop: true}, " unconfirmed:"},
		"lost answer":      {sandbox.Fault{Drop: true, AfterApplying: true}, " applied:"},
		"5xx before":       {sandbox.Fault{Status: 503}, " unconfirmed:"},
		"5xx after":        {sandbox.Fault{Status: 500, AfterApplying: true}, " applied:"},
		"truncated answer": {sandbox.Fault{Truncate: true}, " applied:"},
		"200 and no more":  {sandbox.Fault{Status: 200, Body: "{}"}, " unconfirmed:"},
		"refused":          {sandbox.Fault{Status: 400, Body: `{"code":400,"message":"Not today"}`}, "Not today"},
	}
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for name, f := range faults {
			for _, action := range keyActions {
				before := sent(w)
				f.fault.Path = updates
				w.Pod.Inject(f.fault)
				said := bottest.Text(bottest.In(append(action.start(w), w.Wait(time.Minute)...), room))
				if n := sent(w) - before; n != 1 || !strings.Contains(said, f.want) {
					t.Errorf("%.20s, %s: sent %d times; want once, and %q in:\n%s", action.command, name, n, f.want, said)
				}
			}
		}
	})
}

func TestAKeyActionCutOffByARestartIsReadBack(t *testing.T) {
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for applied, want := range map[bool]string{true: " applied:", false: " unconfirmed:"} {
			for _, action := range keyActions {
				before := sent(w)
				w.Pod.Inject(sandbox.Fault{Path: updates, Hold: make(chan struct{}), AfterApplying: applied})
				action.start(w)
				said := bottest.Text(bottest.In(append(w.Restart(), w.Wait(time.Minute)...), room))
				if n := sent(w) - before; n != 1 || !strings.Contains(said, want) {
					t.Errorf("%.20s: sent %d times; want once, and %q in:\n%s", action.command, n, want, said)
				}
			}
		}
	})
}

func TestRevokingBothGoesInTheSafeOrder(t *testing.T) {
	cases := []struct {
		name         string
		fault        sandbox.Fault
		after, sends int // the fault comes after this many writes
		lockedOut    bool
		want         []string
	}{
		{"no fault", sandbox.Fault{}, 2, 2, true, []string{"revoked both keys"}},
		{"first answer lost", sandbox.Fault{Drop: true, AfterApplying: true}, 0, 2, true, []string{"revoked both keys"}},
		{"first request lost", sandbox.Fault{Status: 502}, 0, 1, false, []string{"unconfirmed"}},
		{"second answer lost", sandbox.Fault{Status: 500, AfterApplying: true}, 1, 2, true, []string{"revoked both keys"}},
		{"second request lost", sandbox.Fault{Status: 502}, 1, 2, false, []string{"unconfirmed", "after the previous key was revoked"}},
		{"second refused", sandbox.Fault{Status: 403}, 1, 2, false, []string{"partly applied", "The current key still works"}},
	}
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for _, c := range cases {
			name, before, writes := addService(w, true), sent(w), 0
			c.fault.Path = updates
			if c.after == 0 {
				w.Pod.Inject(c.fault)
			}
			forget := w.Pod.AfterWrite(func(sandbox.Write) {
				if writes++; writes == c.after {
					w.Pod.Inject(c.fault)
				}
			})
			said := w.Press(sandbox.Admin, w.Say(sandbox.Admin, "/revoke-key "+name+" both"), "confirm", nil)
			w.Expect(w.One(append(said, w.Wait(time.Minute)...), room), c.want...)
			forget()
			w.Pod.ClearFaults()
			want := sandbox.SampleKey(name)
			if c.lockedOut {
				want = ""
			}
			if user, _ := w.Pod.UserByName(name); user.CurrentKey != want || sent(w)-before != c.sends {
				t.Errorf("%s: %d sends left the current key %.60q", c.name, sent(w)-before, user.CurrentKey)
			}
		}
	})
}
