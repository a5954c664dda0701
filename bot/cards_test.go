package bot_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const (
	askForApproval = "/update-user @jane 2fa=+447700900123"
	messageUpdates = "/agent/v4/stream/*/message/*/update"
)

// ask makes a request as the help desk, and returns both copies of its card.
func (w world) ask(text string) (asked, approvals sandbox.Message) {
	w.t.Helper()
	said := w.Post(sandbox.Post{From: sandbox.Helpdesk, Stream: sandbox.HelpDeskRoom, Text: text})
	return w.One(said, sandbox.HelpDeskRoom), w.One(said, sandbox.ApprovalsRoom)
}

func (w world) expectReplaced(card sandbox.Message, parts ...string) {
	w.t.Helper()
	now := w.Latest(card)
	w.Expect(now, parts...)
	if len(now.Forms) > 0 || strings.Contains(now.Text, "Nothing is written yet") {
		w.t.Errorf("the card is still open:\n%s", now.Text)
	}
}

func (w world) takeFromBot(entitlement string) {
	w.MayBeRejected = true
	w.Must(w.Pod.EditUser(sandbox.Bot, func(u *sandbox.User) { u.Entitle(entitlement, false) }))
}

func TestEveryCopyOfACardShowsHowItEnded(t *testing.T) {
	for want, decide := range map[string]func(w world, card sandbox.Message){
		"CHG-1 applied. Approved by Alice": func(w world, card sandbox.Message) { w.Press(sandbox.Admin, card, "approve", nil) },
		"Rejected by Alice":                func(w world, _ sandbox.Message) { w.send("/reject CHG-1") },
		"Cancelled by Hannah":              func(w world, _ sandbox.Message) { w.sendAs(sandbox.Helpdesk, "/cancel CHG-1") },
		"CHG-1 expired":                    func(w world, _ sandbox.Message) { w.Wait(25 * time.Hour) },
		"CHG-1 failed. Approved by Alice": func(w world, _ sandbox.Message) {
			w.Pod.Inject(sandbox.Fault{Path: updates, Status: 400})
			w.send("/approve CHG-1")
		},
	} {
		t.Run(want, func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				asked, approvals := w.ask(askForApproval)
				chat := w.Pod.IM(sandbox.Admin2)
				again := w.One(w.Post(sandbox.Post{From: sandbox.Admin2, Stream: chat, Text: "/pending CHG-1"}), chat)
				w.Restart()
				decide(w, approvals)
				w.Settle()
				for _, card := range []sandbox.Message{asked, approvals, again} {
					w.expectReplaced(card, want, "Two-factor phone")
				}
				expect(t, "updates", len(w.requests("POST", messageUpdates)), 3)
				expect(t, "cards kept", w.rows("cards"), 0)
			})
		})
	}
}

func TestAReplacedCardMasksNumbersAgain(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		const old = "+15550109999"
		w.Must(w.Pod.EditUser(sandbox.Jane, func(u *sandbox.User) { u.TwoFactorAuthPhone = old }))
		asked, approvals := w.ask(askForApproval)
		w.Press(sandbox.Admin, approvals, "approve", nil)
		w.Expect(approvals, old, "+447700900123")
		for _, card := range []sandbox.Message{asked, approvals} {
			w.expectReplaced(card, "••99 → ")
			expect(t, "shows the new number", strings.Contains(w.Latest(card).Text, "900123"), false)
		}
	})
}

func TestACardFollowsAScheduledChangeByItsLatestID(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		asked, approvals := w.ask("/disable-user @jane at=2h")
		scheduled := w.One(w.Press(sandbox.Admin, approvals, "approve", nil), sandbox.HelpDeskRoom)
		w.expectReplaced(approvals, "CHG-1 is scheduled. Approved by Alice")
		w.Restart()
		w.Wait(3 * time.Hour)
		for _, card := range []sandbox.Message{asked, approvals, scheduled} {
			w.expectReplaced(card, "CHG-1 applied")
			expect(t, "names the target", strings.Contains(w.Latest(card).Text, "Jane"), false)
		}
	})
}

func TestACardDecidedBeforeItIsPostedIsReplacedToo(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: sandbox.ApprovalsRoom + "/message", Status: 503, Times: 3})
		w.Say(sandbox.Helpdesk, askForApproval)
		w.Say(sandbox.Admin, "/approve CHG-1")
		w.expectReplaced(bottest.In(w.Wait(time.Minute), sandbox.ApprovalsRoom)[0], "CHG-1 applied")
	})
}

func TestASheetsCardIsNarrowAndEndsWithItsTally(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		sheet := sandbox.Attachment{Name: "a.csv", Data: []byte("username,new email\nadmin2,arun@acme.example\njane,jd@acme.example\n")}
		card := w.Say(sandbox.Admin, "/bulk-update", sheet)
		w.Expect(card, "needs approval", "→ arun@acme.example")
		expect(t, "tables", len(card.Tree.Find("table")), 0)
		w.Press(sandbox.Admin2, card, "approve", nil)
		w.expectReplaced(card, "CHG-1 finished: 1 applied", "Approved by Arun", "jd@acme.example")
	})
}

func TestWithoutUpdatesALatePressHearsWhoDecided(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.takeFromBot("canUpdateMessage")
		_, card := w.ask(askForApproval)
		said := w.Press(sandbox.Admin, card, "reject", map[string][]string{"reason": {"No ticket"}})
		w.Expect(w.One(said, sandbox.HelpDeskRoom), "CHG-1 rejected", "Reason: No ticket")
		w.Expect(w.One(w.Press(sandbox.Admin2, card, "approve", nil), sandbox.ApprovalsRoom), "already rejected", "by Alice")
		w.Expect(w.One(w.Press(sandbox.Admin2, card, "cancel", nil), sandbox.ApprovalsRoom), "already rejected by Alice")
		expect(t, "a guess is told who decided", strings.Contains(w.Say(sandbox.Jane, "/approve CHG-1").Text, "Alice"), false)
		expect(t, "said later", bottest.Text(w.Wait(time.Hour)), "")
		expect(t, "the card", w.Latest(card).ID, card.ID)
		expect(t, "updates tried", len(w.requests("POST", messageUpdates)), 2)
		expect(t, "rows left", w.rows("outbox")+w.rows("cards"), 0)
		w.ExpectWrites(0)
	})
}

func TestUpdatesThatKeepFailingDoNotSilenceARoom(t *testing.T) {
	for name, delay := range map[string]time.Duration{"at once": 0, "after a long wait": 50 * time.Second} {
		failUpdates := func(pod http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if !strings.Contains(r.URL.Path, "/message/") || !strings.HasSuffix(r.URL.Path, "/update") {
					pod.ServeHTTP(w, r)
					return
				}
				_, _ = io.Copy(io.Discard, r.Body)
				time.Sleep(delay)
				w.WriteHeader(http.StatusBadGateway)
			})
		}
		t.Run(name, func(t *testing.T) {
			bottest.Run(t, bottest.Options{Wrap: failUpdates}, func(_ *testing.T, w *bottest.World) {
				// More cards lapse than a room has sends under way.
				for i := range 40 {
					w.Post(sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: fmt.Sprintf("/disable-user bob at=%dh", i+2)})
				}
				w.Wait(time.Hour + 5*time.Minute)
				w.One(w.Post(sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: "/whoami"}), sandbox.HelpDeskRoom)
			})
		})
	}
}
