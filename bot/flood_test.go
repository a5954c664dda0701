package bot_test

import (
	"cmp"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// crowded has the default limits, a pod that takes a moment, and a group that only reads.
var crowded = bottest.Options{
	Config:  "limits: {}\n" + bottest.Policy + "    readers: {users: [bob], allow: [read, audit]}\n",
	Sandbox: sandbox.Options{Latency: 25 * time.Millisecond},
}

var sheet = sandbox.Attachment{Name: "users.csv", Data: []byte("username,new email\njane,jd@acme.example\n")}

// accountReads is a pattern, so that it matches no longer id.
func accountReads(id int64) string { return fmt.Sprintf("/pod/v2/admin/user*/%d", id) }

// A trouble makes every request to a path go wrong.
type trouble func(path string) sandbox.Fault

func hanging(path string) sandbox.Fault {
	return sandbox.Fault{Path: path, Hold: make(chan struct{}), Times: sandbox.Forever}
}

func failing(path string) sandbox.Fault {
	return sandbox.Fault{Path: path, Status: 500, Times: sandbox.Forever}
}

// expectSoon types a command, and wants its reply among the others within 2 seconds.
func (w world) expectSoon(from int64, command, part string) {
	w.t.Helper()
	w.sendAs(from, command)
	said := ""
	for range 20 {
		if said += bottest.Text(bottest.In(w.Wait(100*time.Millisecond), sandbox.HelpDeskRoom)); strings.Contains(said, part) {
			return
		}
	}
	w.t.Errorf("%s got no reply with %q within 2 s:\n%.600s", command, part, said)
}

// newcomers are people without rights over others, in the help-desk room.
func (w world) newcomers(n int) []int64 {
	w.t.Helper()
	ids, err := w.Pod.GenerateUsers(n, nil)
	w.Must(err)
	for _, id := range ids {
		w.Must(w.Pod.Join(sandbox.HelpDeskRoom, id))
	}
	return ids
}

func hundredIDs() string { return strings.Join(repeat(100, "50%02d"), " ") }

func TestFloodHoldsUpNoAdmin(t *testing.T) {
	key := []sandbox.Attachment{{Name: "key.pem", Data: []byte("a key")}}
	for name, c := range map[string]struct {
		from     int64 // or else a crowd
		crowd, n int
		stream   string
		text     string
		files    []sandbox.Attachment
		trouble  trouble
		path     string
	}{
		"an id that cannot be read":   {from: sandbox.Bob, text: "/history 12", trouble: failing, path: accountReads(12)},
		"an attachment that hangs":    {from: sandbox.Helpdesk, text: "/save-key @jane", files: key, trouble: hanging, path: "/attachment"},
		"an outsider":                 {from: sandbox.Outsider, stream: sandbox.PartnersRoom, text: "/update-user " + hundredIDs() + " title=Mine"},
		"100 targets":                 {from: sandbox.Jane, n: 2200, text: "/update-user " + hundredIDs() + " title=Mine"},
		"help":                        {from: sandbox.Helpdesk, text: "/help"},
		"a reader of the same user":   {from: sandbox.Bob, n: 2200, text: "/user jane"},
		"a reader's surveys":          {from: sandbox.Bob, text: "/keys"},
		"self-service":                {from: sandbox.Jane, text: "/update-user me mobilePhoneNumber=%d"},
		"a search that hangs":         {from: sandbox.Bob, text: "/user nobody", trouble: hanging, path: "/pod/v1/user/search"},
		"freezes":                     {from: sandbox.Helpdesk, text: "/freeze"},
		"freezes, read slowly":        {from: sandbox.Helpdesk, text: "/freeze", trouble: hanging, path: accountReads(sandbox.Helpdesk)},
		"one freeze, read slowly":     {from: sandbox.Bob, n: 1, text: "/freeze", trouble: hanging, path: accountReads(sandbox.Bob)},
		"approvals":                   {from: sandbox.Desk2, text: "/approve CHG-1"},
		"approvals, failing to read":  {from: sandbox.Bob, text: "/approve CHG-1", trouble: failing, path: accountReads(sandbox.Bob)},
		"a right that is not held":    {from: sandbox.Helpdesk, text: "/add-role @jane L1_SUPPORT"},
		"a right that does not reach": {from: sandbox.Helpdesk, text: "/update-user @jane @carlos title=Mine"},
		"permitted writes":            {from: sandbox.Helpdesk, text: "/update-user bob title=T%d"},
		"mistyped names":              {from: sandbox.Helpdesk, text: "/update-user nobody title=Mine"},
		"a crowd that reads slowly":   {crowd: 200, text: "/update-user @jane title=Mine", trouble: hanging},
		"a crowd on the same user":    {crowd: 200, text: "/update-user jane mobilePhoneNumber=%d"},
		"a crowd of approvals":        {crowd: 200, text: "/approve CHG-1"},
		"a crowd with a command each": {crowd: 1000, n: 1000, text: "/freeze"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, crowded, func(_ *testing.T, w world) {
				w.Expect(w.Say(sandbox.Helpdesk, "/disable-user @jane"), "CHG-1")
				senders := append(w.newcomers(c.crowd), c.from)[:max(c.crowd, 1)]
				if c.trouble != nil && c.crowd > 0 {
					for _, sender := range senders {
						w.Pod.Inject(c.trouble(accountReads(sender)))
					}
				} else if c.trouble != nil {
					w.Pod.Inject(c.trouble(c.path))
				}
				for i := range cmp.Or(c.n, 300) {
					text := strings.Replace(c.text, "%d", fmt.Sprint(7700900000+i), 1)
					_, err := w.Pod.Say(senders[i%len(senders)], cmp.Or(c.stream, sandbox.HelpDeskRoom), text, c.files...)
					w.Must(err)
				}
				w.expectSoon(sandbox.Admin, "/update-user jane title=Boss", "Sales Associate  Boss")
				w.expectSoon(sandbox.Admin2, "/reject CHG-1", "CHG-1 rejected")
				w.expectSoon(sandbox.Admin, "/freeze", "Frozen")
			})
		})
	}
}

func TestCommandWithoutTheRightCostsItsSenderAndOneTarget(t *testing.T) {
	for _, text := range []string{
		"/update-user " + hundredIDs() + " mobilePhoneNumber=123", "/update-user " + strings.Join(repeat(100, `"a,%d"`), " ") + " title=Mine",
		"/update-usr @bob @priya @carlos @zoe title=Mine", "/keys", "/user jnae", "/find-user a", "/history 12", "/export-users", "/add-role @bob L1_SUPPORT",
	} {
		run(t, bottest.Options{}, func(t *testing.T, w world) {
			w.Say(sandbox.Jane, "/whoami")
			w.Settle()
			before := len(w.Pod.Requests())
			w.Say(sandbox.Jane, text)
			var calls []string
			for _, request := range w.Pod.Requests()[before:] {
				if strings.HasPrefix(request.Path, "/pod/") {
					calls = append(calls, request.Path)
				}
			}
			if len(calls) > 2 {
				t.Errorf("%.40s cost %q", text, calls)
			}
		})
	}
}

func TestReadThatHangsOrFailsIsAnsweredSoon(t *testing.T) {
	for text, path := range map[string]string{
		"/history 12": accountReads(12), retitle: janeReads, "/user jane": "/pod/v3/users", "/whoami": accountReads(sandbox.Admin),
		"/find-user jane": "/user/search", "/add-role @jane L1_SUPPORT": "/roles/list", "/export-users": "/user/list", "/bulk-update": "/attachment",
	} {
		for _, trouble := range []trouble{hanging, failing} {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				w.Pod.Inject(trouble(path))
				_, err := w.Pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, text, sheet)
				w.Must(err)
				if said := bottest.Text(w.Wait(12 * time.Second)); !strings.Contains(said, "I could not read") {
					t.Errorf("%s got %q", text, said)
				}
			})
		}
	}
}

func TestWaitOnSomeoneElsesStuckRenameEndsInAnAnswer(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: updates, Hold: after(20 * time.Second)})
		w.send("/update-user @jane username=jdoe")
		w.sendAs(sandbox.Helpdesk, "/user jnae")
		w.sendAs(sandbox.Admin2, retitle)
		w.expectReplies(12*time.Second, "someone else's earlier command", "someone else's earlier command")
		w.expectReplies(time.Minute, "CHG-1 applied")
		w.ExpectWrites(1)
	})
}

func TestPermittedBurstAllRunsInOrder(t *testing.T) {
	slow := bottest.Options{Config: "limits: {podRequestsPerSecond: 5, roomMessagesPerSecond: 1000}", Sandbox: crowded.Sandbox}
	run(t, slow, func(t *testing.T, w world) {
		w.Wait(time.Minute)
		ids := w.newcomers(80)
		for i, id := range ids {
			w.send(fmt.Sprintf("/update-user %d title=First", id))
			w.sendAs([]int64{sandbox.Admin, sandbox.Admin2}[i%2], fmt.Sprintf("/update-user jane title=T%d", i))
		}
		w.sendAs(sandbox.Helpdesk, fmt.Sprintf("/update-user %d title=Second", ids[79]))
		said := bottest.Text(bottest.In(w.Wait(5*time.Minute), sandbox.HelpDeskRoom))
		expect(t, "applied", strings.Count(said, " applied:"), 161)
		w.expectTitle(sandbox.Jane, "T79")
		w.expectTitle(ids[79], "Second")
	})
}

func TestRefusalsOutsideTheSendersReachFreeTheirTarget(t *testing.T) {
	run(t, crowded, func(_ *testing.T, w world) {
		for range 300 {
			w.sendAs(sandbox.Helpdesk, "/update-user @carlos title=Mine")
		}
		w.expectSoon(sandbox.Admin, "/update-user @carlos title=Boss", "CHG-1 applied")
	})
}

func TestBurstPastTheSendersShareWaitsAndRuns(t *testing.T) {
	run(t, slowPod, func(t *testing.T, w world) {
		for _, text := range repeat(300, "/update-user me mobilePhoneNumber=7700900%03d") {
			w.sendAs(sandbox.Jane, text)
		}
		w.Wait(5 * time.Minute)
		w.ExpectWrites(300)
		expect(t, "the number", w.User(sandbox.Jane).MobilePhoneNumber, "7700900299")
	})
}

func TestCrowdOfPermittedGuestsIsAllServed(t *testing.T) {
	run(t, bottest.Options{Config: "limits: {podRequestsPerSecond: 10}", Sandbox: crowded.Sandbox}, func(_ *testing.T, w world) {
		for _, guest := range w.newcomers(100) {
			w.sendAs(guest, "/update-user me mobilePhoneNumber=7700900123")
		}
		w.Wait(2 * time.Minute)
		w.ExpectWrites(100)
	})
}

func TestEarlierDecisionOnASheetWinsHoweverSlowlyItsSenderReads(t *testing.T) {
	const policy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    desk: {users: [helpdesk], allow: [read, bulk], request: ["update:identity"]}
`
	// Bob becomes an admin only now, so nothing tells the bot that he is one until he has been read.
	for _, rejecter := range []int64{sandbox.Admin2, sandbox.Bob} {
		run(t, bottest.Options{Config: policy}, func(_ *testing.T, w world) {
			w.Must(w.Pod.EditUser(sandbox.Bob, func(u *sandbox.User) { u.Roles = append(u.Roles, "SUPER_ADMINISTRATOR") }))
			w.Expect(w.Say(sandbox.Helpdesk, "/bulk-update", sheet), "CHG-1")
			w.Pod.Inject(sandbox.Fault{Path: accountReads(rejecter), Hold: after(8 * time.Second)})
			w.sendAs(rejecter, "/reject CHG-1")
			w.send("/approve CHG-1")
			w.expectReplies(time.Minute, "CHG-1 rejected", "already rejected")
			w.ExpectWrites(0)
		})
	}
}

func TestEarlierDecisionWinsWhenItsSlowSenderHasSentMore(t *testing.T) {
	run(t, crowded, func(_ *testing.T, w world) {
		w.Expect(w.Say(sandbox.Helpdesk, "/disable-user @jane"), "CHG-1")
		w.Pod.Inject(sandbox.Fault{Path: accountReads(sandbox.Admin2), Hold: after(3 * time.Second), Times: sandbox.Forever})
		for range 10 {
			w.sendAs(sandbox.Admin2, "/pending")
		}
		w.sendAs(sandbox.Admin2, "/reject CHG-1")
		w.send("/approve CHG-1")
		w.Wait(time.Minute)
		w.ExpectWrites(0)
	})
}

func TestGuestsSlowLookUpDoesNotShieldTheirAccount(t *testing.T) {
	run(t, crowded, func(_ *testing.T, w world) {
		w.Say(sandbox.Jane, "/whoami")
		w.Say(sandbox.Admin, "/whoami")
		w.Pod.Inject(hanging("/pod/v3/users"))
		w.sendAs(sandbox.Jane, "/update-user nobody mobilePhoneNumber=123")
		w.expectSoon(sandbox.Admin, retitle, "CHG-1 applied")
	})
}

func TestGuestsWriteToTheirOwnNameKeepsItsPlace(t *testing.T) {
	run(t, crowded, func(t *testing.T, w world) {
		w.Say(sandbox.Jane, "/whoami")
		w.Say(sandbox.Admin, "/whoami")
		w.Pod.Inject(sandbox.Fault{Path: "/pod/v3/users", Hold: after(time.Second)})
		w.sendAs(sandbox.Jane, "/update-user jane mobilePhoneNumber=111")
		w.send("/update-user @jane mobilePhoneNumber=222")
		w.expectReplies(time.Minute, "CHG-1 applied", "CHG-2 applied")
		expect(t, "the number", w.User(sandbox.Jane).MobilePhoneNumber, "222")
	})
}

func TestFreezeOfAnUnreadAdminGoesBeforeTheCrowd(t *testing.T) {
	run(t, crowded, func(_ *testing.T, w world) {
		w.Say(sandbox.Admin, "/whoami")
		w.Restart()
		for _, guest := range w.newcomers(300) {
			w.sendAs(guest, "/update-user @jane title=Mine")
		}
		w.expectSoon(sandbox.Admin, "/freeze", "Frozen")
	})
}

func TestPanicInAReadCostsOnlyItsCommand(t *testing.T) {
	for name, c := range map[string]struct{ text, path string }{
		"the target": {retitle, janeReads}, "a name": {"/user jane", "/pod/v3/users"},
		"the room": {"/whoami", "/pod/v2/streams/" + sandbox.HelpDeskRoom}, "a survey": {"/keys", accountReads(sandbox.SvcPricing)},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, bottest.Options{Stopped: true}, func(_ *testing.T, w world) {
				var panics atomic.Int64
				w.launchWith(panicOn("call to Symphony", &panics))
				mend := w.Pod.Inject(failing(c.path))
				w.send(c.text)
				w.expectReplies(time.Minute, "internal error")
				mend()
				w.Expect(w.Say(sandbox.Admin, retitle), "CHG-1 applied")
			})
		})
	}
}
