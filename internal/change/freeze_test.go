package change_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestAFreezeIsStoredAndAudited(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.says(helpdesk, "/freeze", "lack the permission freeze")
		s.says(kenji, "/freeze", "lack the permission freeze") // his * has an `only`
		s.says(admin, "/unfreeze", "not frozen")
		said := s.Post(sandbox.Post{From: fiona, Stream: desk, Text: "/freeze incident 4711"})
		s.Expect(s.One(said, sandbox.AuditRoom), "frozen: /freeze by fiona")
		s.Restart()
		s.says(admin, "/update-user jane title=VP", "frozen by Fiona O'Neill", "incident 4711")
		s.says(admin, "/user jane", "Sales Associate")
		s.says(helpdesk, "/unfreeze", "lack the permission freeze")
		s.says(admin, "/unfreeze", "Unfrozen")
		s.Restart()
		s.Wait(time.Minute)
		s.ExpectWrites(0)
		s.says(admin, "/update-user jane title=VP", "applied")
		s.equal("the audit log", s.audited(), "helpdesk freeze refused, kenji freeze refused, fiona freeze frozen, "+
			"admin update-user refused, helpdesk unfreeze refused, admin unfreeze unfrozen, admin update-user applied")
	})
}

func TestAFreezeStopsEveryWayToWriteAndKeepsTheCards(t *testing.T) {
	play(t, tiered, func(s scene) {
		outcome, request := s.says(helpdesk, "/update-user max title=VP"), s.says(helpdesk, newEmail)
		preview, form := s.says(helpdesk, "/update-user bob priya title=VP"), s.says(helpdesk, "/edit-user lena")
		unwanted := s.says(helpdesk, "/disable-user bob")
		s.says(admin, "/freeze", "Frozen")
		s.says(admin2, "/freeze", "already frozen")

		s.presses(helpdesk, outcome, "undo", "frozen")
		s.presses(admin, request, "approve", "frozen", "CHG-2 keeps waiting")
		s.presses(helpdesk, preview, "confirm", "frozen", "CHG-3 keeps waiting")
		s.presses(admin, unwanted, "approve", "frozen")
		s.saves(helpdesk, form, values{"title": {"VP"}}, "frozen")
		s.says(helpdesk, "/update-user bob email=b@acme.example", "frozen", "will not run later")
		s.Expect(s.pastes(admin, []string{"username", "title"}, []string{"carlos", "VP"}), "frozen")
		s.presses(admin, unwanted, "reject", "rejected")
		s.says(admin, "/unfreeze")
		s.Wait(time.Minute)
		s.ExpectWrites(1)

		s.presses(admin, request, "approve", "applied")
		s.Press(helpdesk, preview, "confirm", nil)
		s.saves(helpdesk, form, values{"title": {"VP"}}, "applied")
		s.ExpectWrites(5)
	})
}

func TestHoldersOfFreezeCanStillTakeAccessAway(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.says(admin, "/freeze")
		s.says(desk2, "/suspend-user jane until=3d reason=Incident", "frozen")
		s.says(fiona, "/disable-user jane", "lack the permission status")
		for _, gives := range []string{
			"/enable-user dave", "/unsuspend-user sam", "/suspend-user sam until=1h reason=Shorter",
			"/extend-key svc-pricing", "/add-role jane L1_SUPPORT", "/remove-role colin COMPLIANCE_OFFICER",
		} {
			s.says(admin, gives, "frozen")
		}
		s.ExpectWrites(0)

		suspended := s.says(admin, "/suspend-user jane until=3d reason=Incident", "applied")
		s.presses(admin, suspended, "undo", "frozen")
		s.says(admin, "/suspend-user sam until=30d reason=Longer", "applied")
		s.presses(admin, s.says(admin, "/disable-user bob"), "confirm", "applied")
		revoke := s.says(admin, "/revoke-key svc-pricing both", "needs approval")
		s.presses(kenji, revoke, "approve", "frozen")
		s.presses(admin2, revoke, "approve", "applied")
		s.ExpectWrites(5)
	})
}

func TestFreezeAndUnfreezeInOneBatch(t *testing.T) {
	play(t, "", func(s scene) {
		events := []sandbox.Event{
			s.withheld(admin, "/freeze"), s.withheld(helpdesk, "/update-user jane title=During"),
			s.withheld(admin2, "/unfreeze"), s.withheld(helpdesk, "/update-user bob title=After"),
		}
		s.holds(s.together(events[3], events[2], events[1], events[0]), "Frozen", "Unfrozen", "Not run", "applied")
		s.wrote(`{"title":"After"}`)

		s.says(admin, "/freeze")
		s.together(s.withheld(admin, "/unfreeze"), s.withheld(admin2, "/freeze"))
		s.says(admin, "/update-user jane title=VP", "frozen")
	})
}

func TestWhatWasSentDuringAFreezeDoesNotRunAfterIt(t *testing.T) {
	play(t, "", func(s scene) {
		card := s.says(helpdesk, newEmail)
		staleUnfreeze := s.withheld(admin, "/unfreeze")
		s.says(admin, "/freeze")
		s.holds(s.together(staleUnfreeze), "stay frozen")
		command, press := s.withheld(admin, "/update-user bob title=VP"), s.withheldPress(admin, card, "approve", nil)
		s.says(admin, "/unfreeze")
		s.holds(s.together(command), "no longer frozen")
		s.holds(s.together(press), "no longer frozen")
		s.ExpectWrites(0)
		s.presses(admin, card, "approve", "applied")
	})
}

func TestAFreezePausesAJob(t *testing.T) {
	const users = 40
	playWith(t, bottest.Options{Config: "limits: {podRequestsPerSecond: 6, roomMessagesPerSecond: 100}"}, func(s scene) {
		ids, err := s.Pod.GenerateUsers(users, nil)
		s.Must(err)
		table := [][]string{{"username", "title"}}
		for _, id := range ids {
			table = append(table, []string{s.User(id).UserName, "VP"})
		}
		s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/bulk-update", Table: table})
		s.Wait(time.Minute)
		var once sync.Once
		s.Pod.AfterWrite(func(sandbox.Write) { once.Do(func() { _, _ = s.Pod.Say(admin2, desk, "/freeze") }) })
		s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/confirm 1"})
		s.Wait(time.Minute)
		paused := len(s.Pod.Writes())
		if paused == 0 || paused == users {
			t.Fatalf("want the job paused part way, got %d writes", paused)
		}
		s.Restart()
		s.Wait(time.Minute)
		s.ExpectWrites(paused)
		said := append(s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/unfreeze"}), s.Wait(2*time.Minute)...)
		if text := bottest.Text(said); !strings.Contains(text, "40 applied") {
			t.Errorf("the job did not finish:\n%s", text)
		}
		s.ExpectWrites(users)
	})
}
