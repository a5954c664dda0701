package change_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestWhatNeedsASecondPerson(t *testing.T) {
	for _, c := range []struct {
		name          string
		from          int64
		waits, reason string
		applies       string // the nearest thing that needs nobody
	}{
		{"request", helpdesk, newEmail, "may only ask for a change of email address (update:emailAddress)", "/update-user jane title=VP"},
		{"alwaysApprove", admin, "/extend-key svc-pricing", "always asks for approval of a change of keys (keys)", "/update-user svc-pricing location=Paris"},
		{"own identity", admin, "/update-user me sms=+447700900999", "own identity or roles", "/update-user me title=VP"},
		{"own role", admin, "/add-role me L1_SUPPORT", "own identity or roles", "/add-role jane L1_SUPPORT"},
		{"protected identity", admin, "/update-user colin username=cwright", "protected account's identity", "/update-user bob username=bsmith"},
		{"becoming a service account", admin, "/update-user bob accountType=system", "protected account's identity", "/update-user colin title=VP"},
		{"a role in podRoles", admin, `/add-role jane "super administrator"`, "role that carries rights", "/add-role jane ADMINISTRATOR"},
		{"a move into reach", kenji, "/update-user bob dept=trading", "more rights over this user", "/update-user jane dept=Research"},
		{"moving oneself into reach", kenji, "/update-user me dept=Trading", "more rights over this user", "/update-user priya dept=Sales"},
	} {
		t.Run(c.name, func(t *testing.T) {
			play(t, tiered, func(s scene) {
				s.says(c.from, c.waits+" --dry-run", "Dry run", "would need approval", c.reason)
				card := s.says(c.from, c.waits, "CHG-1 needs approval", c.reason)
				s.presses(c.from, card, "approve", "your own request")
				s.says(c.from, "/confirm 1", "a confirmation cannot replace")
				s.ExpectWrites(0)
				s.presses(admin2, card, "approve", "CHG-1 applied", "approved by Arun Bose")
				s.ExpectWrites(1)
				s.says(c.from, c.applies, "CHG-2 applied")
				s.ExpectWrites(2)
			})
		})
	}
}

func TestWhatIsRefusedOutright(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.says(helpdesk, "/update-user carlos title=VP", "lack the permission update:title")
		s.says(helpdesk, "/update-user carlos dept=Sales", "lack the permission update:department")
		s.says(helpdesk, "/update-user jane carlos title=VP", "nobody was changed, because of carlos")
		s.says(jane, "/update-user me mobile=1 title=VP", "lack the permission update:title")
		for _, protected := range []string{"svc-pricing", "admin", "helpdesk", "fiona"} {
			s.says(desk2, "/update-user "+protected+" location=Oslo", "protected", "privileged")
		}
		s.says(desk2, "/update-user bob accountType=SYSTEM", "after this change it is a service account")
		s.says(admin, "/update-user symadmin location=Oslo", "my own account")
		s.says(admin, "/remove-role symadmin USER_PROVISIONING", "my own account")
		s.says(admin, "/update-user bob username=HELPDESK", "the policy names")
		s.says(admin, "/pending", "Nothing is waiting")
		s.ExpectWrites(0)
	})
}

func TestAGuessAtAProtectedNumberIsNotConfirmed(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.edit(admin, func(u *sandbox.User) { u.TwoFactorAuthPhone = "+447700900555" })
		right := s.says(helpdesk, "/update-user admin 2fa=+447700900555", "protected")
		wrong := s.says(helpdesk, "/update-user admin 2fa=+447700900556")
		s.equal("the answer to a right guess", right.Text, wrong.Text)
		s.says(admin2, "/update-user admin 2fa=+447700900555", "No change")
	})
}

func TestWhoMayApprove(t *testing.T) {
	for _, word := range []string{"approve", "reject"} {
		t.Run(word, func(t *testing.T) {
			deciding(t, tiered, func(s scene, decide decider) {
				card := s.says(helpdesk, newEmail)
				s.edit(admin2, func(u *sandbox.User) { u.Suspended, u.SuspendedUntil = true, time.Now().Add(time.Hour) })
				decide(helpdesk, card, word, "your own request")
				decide(bob, card, word, "lack the permission update:emailAddress")
				decide(jane, card, word, "cannot decide")
				decide(kenji, card, word, "for a user that it changes")
				decide(admin2, card, word, "only take commands from active users")
				decide(sandbox.Outsider, card, word, "only take commands from active users")
				decide(admin, card, "cancel", "only the requester")
				s.ExpectWrites(0)

				if word == "approve" {
					decide(desk2, card, word, "CHG-1 applied", "approved by Diego Torres")
					decide(admin, card, "reject", "has already run")
					decide(desk2, card, word, "has already run")
					decide(helpdesk, card, "cancel", "has already run")
					s.ExpectWrites(1)
				} else {
					decide(desk2, card, word, "CHG-1 rejected", "Diego Torres")
					decide(admin, card, "approve", "already rejected")
					s.ExpectWrites(0)
				}
			})
		})
	}
}

func TestAskingIsNotEnoughToApprove(t *testing.T) {
	play(t, "", func(s scene) {
		s.presses(desk2, s.says(helpdesk, newEmail), "approve", "lack the permission update:emailAddress")
		s.ExpectWrites(0)
	})
}

func TestTheTargetIsNoApprover(t *testing.T) {
	deciding(t, "", func(s scene, decide decider) {
		one := s.says(admin, "/update-user admin2 email=arun@acme.example")
		several := s.says(admin, "/update-user admin2 bob sms=+447700900999", "needs approval")
		for _, card := range []sandbox.Message{one, several} {
			decide(admin2, card, "approve", "your own account")
			decide(admin2, card, "reject", "your own account")
		}
		s.ExpectWrites(0)
	})
}

// Otherwise two people without `privileged` could do to each other what neither may do to anyone.
func TestApprovingForAProtectedAccountTakesPrivileged(t *testing.T) {
	play(t, tiered, func(s scene) {
		for i, command := range []string{"/update-user colin email=cw@acme.example", "/update-user me email=alice@acme.example"} {
			card := s.says(admin, command, "Someone else in admins can decide")
			s.presses(desk2, card, "approve", "lack the permission privileged")
			s.ExpectWrites(i)
			s.presses(admin2, card, "approve", "applied")
		}
	})
}

func TestTheCardIsInBothPlacesAndAloneShowsNumbers(t *testing.T) {
	const was, wanted = "+44 7700 900201", "+44 7700 900777"
	play(t, tiered, func(s scene) {
		im, command := s.Pod.IM(helpdesk), `/update-user jane 2fa="`+wanted+`" reason="Ticket <42>"`
		s.saysIn(im, helpdesk, command+" --dry-run", "••77")
		said := s.Post(sandbox.Post{From: helpdesk, Stream: im, Text: command})
		cards := []sandbox.Message{s.One(said, im), s.One(said, approvals)}
		for _, card := range cards {
			s.Expect(card, "CHG-1", "Hannah Kim", "Jane Doe", wanted, "Ticket <42>", "admins or leads", "/approve CHG-1", "/reject CHG-1", "[Approve]", "[Reject]")
		}
		s.hides(cards[0], was)
		s.Expect(cards[1], was)
		s.says(admin, "/pending", "CHG-1", "••77")

		said = s.Press(admin, cards[1], "approve", nil)
		s.Expect(s.One(said, im), "CHG-1 applied", "approved by Alice Adams", "[Undo]")
		s.Expect(s.One(said, approvals), "CHG-1 applied")
		s.Expect(s.One(said, sandbox.AuditRoom), "CHG-1 applied", "approved by admin")
		if !slices.Contains(s.One(said, im).Mentions, helpdesk) {
			t.Error("the outcome does not mention the requester")
		}
		s.equal("the number", s.User(jane).TwoFactorAuthPhone, wanted)
		s.says(admin, "/history jane", "CHG-1")
		for _, message := range s.Pod.Messages("") {
			if message.From == sandbox.Bot && message.ID != cards[0].ID && message.ID != cards[1].ID {
				s.hides(message, was, wanted)
			}
		}
		s.equal("the audit log", s.audited(), "helpdesk update-user requested, admin update-user approved, helpdesk update-user applied")
	})
}

func TestEveryoneConcernedHearsOfAnEnding(t *testing.T) {
	play(t, "", func(s scene) {
		im := s.Pod.IM(admin)
		for _, c := range []struct {
			from          int64
			command, says string
		}{
			{admin, `/reject 1 reason="No ticket"`, "Alice Adams (admin) rejected it. Reason: No ticket."},
			{helpdesk, "/cancel 2", "Hannah Kim (helpdesk) cancelled it."},
			{admin, "/approve 3", "approved by Alice Adams"},
		} {
			s.says(helpdesk, newEmail)
			said := s.Post(sandbox.Post{From: c.from, Stream: s.Pod.IM(c.from), Text: c.command})
			for _, stream := range []string{desk, approvals, s.Pod.IM(c.from)} {
				s.Expect(s.One(said, stream), c.says)
			}
		}
		s.saysIn(im, admin, "/approve 2", "already cancelled")
		s.ExpectWrites(1)
	})
}

func TestTheApprovalsRoomTakesDecisionsOnly(t *testing.T) {
	play(t, "rooms: {commands: [${HELPDESK}], approvals: ${APPROVALS}}", func(s scene) {
		card := s.One(s.Post(sandbox.Post{From: helpdesk, Stream: desk, Text: newEmail}), approvals)
		s.says(helpdesk, "/disable-user bob", "CHG-2")
		s.saysIn(approvals, admin, "/update-user bob title=VP", "do not take commands in this room")
		s.saysIn(sandbox.GeneralRoom, admin, "/approve 1", "do not take commands in this room")
		s.saysIn(sandbox.PartnersRoom, admin, "/approve 1", "outside the company")
		s.ExpectWrites(0)
		s.saysIn(approvals, admin, "/pending", "CHG-1", "CHG-2")
		s.presses(admin, card, "approve", "CHG-1 applied")
		s.saysIn(approvals, admin, "/approve 2", "CHG-2 applied")
		s.ExpectWrites(2)
	})
}

func TestIDsInAnySpelling(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(helpdesk, newEmail)
		for _, typed := range []string{"", "CHG-", "one", "-1", "1 2", "1 looks fine", "CHG-1x", "99999999999999999999"} {
			s.says(admin, "/approve "+typed, "Usage: /approve CHG-n")
		}
		s.says(admin, "/approve 2", "there is no CHG-2")
		s.says(admin, "/approve 1 --dry-run", "Not run")
		s.says(admin, "/approve 1 title=VP", "takes reason=")
		s.ExpectWrites(0)
		for i, spelling := range []string{"%d", "CHG-%d", "chg-%d", "Chg%d", "#%d", "CHG %d", "CHG–%d", "CHG-00%d", `"CHG-%d"`, "CHG-%d."} {
			s.says(helpdesk, fmt.Sprintf("/update-user bob sms=%d", i))
			s.says(admin, "/approve "+fmt.Sprintf(spelling, i+2), fmt.Sprintf("CHG-%d applied", i+2))
		}
	})
}

func TestARequestSurvivesARestart(t *testing.T) {
	deciding(t, "", func(s scene, decide decider) {
		request, preview := s.says(helpdesk, newEmail), s.says(admin, "/disable-user bob")
		s.Restart()
		decide(admin, request, "approve", "CHG-1 applied")
		decide(admin, preview, "confirm", "CHG-2 applied")
		s.Restart()
		decide(admin2, request, "approve", "has already run")
		s.ExpectWrites(2)
	})
}

func TestARequestExpires(t *testing.T) {
	deciding(t, bottest.Policy+"  approvalTimeout: 10m\n", func(s scene, decide decider) {
		early, late := s.says(helpdesk, newEmail), s.says(helpdesk, "/disable-user bob")
		s.Wait(9 * time.Minute)
		decide(admin, early, "approve", "applied")
		said := s.Wait(2 * time.Minute)
		s.Expect(s.One(said, desk), "CHG-2 expired")
		s.Expect(s.One(said, approvals), "CHG-2 expired")
		decide(admin, late, "approve", "has expired")
		s.says(helpdesk, "/pending", "Nothing is waiting")
		s.ExpectWrites(1)
	})
}

func TestARequestExpiresWhileTheBotIsDown(t *testing.T) {
	play(t, "", func(s scene) {
		card := s.says(helpdesk, newEmail)
		s.Must(s.Stop())
		s.Wait(25 * time.Hour)
		s.holds(bottest.Text(s.Start()), "CHG-1 expired")
		s.presses(admin, card, "approve", "has expired")
		s.ExpectWrites(0)
	})
}

func TestWhatMakesARequestVoid(t *testing.T) {
	const byRoom = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    helpdesk: {roomMembers: ["${APPROVALS}"], only: {department: [Sales]}, allow: [read], request: ["update:identity"]}
`
	edit := func(id int64, edit func(*sandbox.User)) func(scene) { return func(s scene) { s.edit(id, edit) } }
	for name, c := range map[string]struct {
		meanwhile func(scene)
		says      string
	}{
		"requester disabled":      {edit(helpdesk, func(u *sandbox.User) { u.Disabled = true }), "no longer active"},
		"requester suspended":     {edit(helpdesk, func(u *sandbox.User) { u.Suspended = true }), "no longer active"},
		"requester left the room": {func(s scene) { s.Must(s.Pod.Leave(approvals, helpdesk)) }, "no longer has the right"},
		"policy changed": {func(s scene) {
			s.Config = strings.Replace(byRoom, "update:identity", "status", 1)
			s.Restart()
		}, "no longer has the right"},
		"target out of reach":   {edit(jane, func(u *sandbox.User) { u.Department, u.EmailAddress = "Legal", "secret@acme.example" }), "no longer has the right"},
		"field moved":           {edit(jane, func(u *sandbox.User) { u.EmailAddress = "jd@acme.example" }), "it is now jd@acme.example"},
		"target gained a role":  {edit(jane, func(u *sandbox.User) { u.Roles = append(u.Roles, "L1_SUPPORT") }), "become protected"},
		"target joined a group": {func(s scene) { s.Must(s.Pod.Join(approvals, jane)) }, "become protected"},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, byRoom, func(s scene) {
				card := s.says(helpdesk, newEmail)
				c.meanwhile(s)
				s.hides(s.presses(admin, card, "approve", "CHG-1 void", c.says), "secret@")
				s.presses(admin2, card, "approve", "already void")
				s.ExpectWrites(0)
			})
		})
	}
}

func TestAnotherFieldMovingVoidsNothing(t *testing.T) {
	play(t, "", func(s scene) {
		card := s.says(helpdesk, newEmail)
		s.edit(jane, func(u *sandbox.User) { u.Title = "VP" })
		s.presses(admin, card, "approve", "applied")
		s.equal("the write", s.Pod.Writes()[0].Body, `{"emailAddress":"jane.doe@acme.example"}`)
	})
}

func TestARequestLapsesWithItsSuspension(t *testing.T) {
	play(t, "", func(s scene) {
		card := s.says(helpdesk, "/suspend-user jane until=1h reason=Leave")
		s.Wait(61 * time.Minute)
		s.presses(admin, card, "approve", "has expired")
		s.ExpectWrites(0)
	})
}

func TestUnreadableRightsApproveNothingAndKeepTheCard(t *testing.T) {
	play(t, "retry: {maxAttempts: 1}", func(s scene) {
		card := s.says(helpdesk, newEmail)
		for _, id := range []int64{admin, helpdesk, jane} {
			remove := s.Pod.Inject(sandbox.Fault{Method: "GET", Path: fmt.Sprint("/admin/user/", id), Status: 503, Times: sandbox.Forever})
			s.presses(admin, card, "approve", "could not read")
			remove()
		}
		s.ExpectWrites(0)
		s.presses(admin, card, "approve", "applied")
	})
}

func TestDecisionsInOneBatchCountOnce(t *testing.T) {
	for command, writes := range map[string]int{newEmail: 1, "/update-user jane bob sms=+447700900999": 2} {
		t.Run(command, func(t *testing.T) {
			play(t, tiered, func(s scene) {
				card := s.says(helpdesk, command)
				first := s.withheldPress(admin, card, "approve", nil)
				s.together(first, first, s.withheldPress(admin2, card, "approve", nil), s.withheld(desk2, "/approve 1"))
				s.ExpectWrites(writes)
				if log := s.audited(); strings.Count(log, "approved") != 1 || strings.Count(log, "refused") != 2 {
					t.Errorf("want one approval and two refusals, got %s", log)
				}
			})
		})
	}
}

func TestTheEarlierDecisionWins(t *testing.T) {
	play(t, "", func(s scene) {
		card := s.says(helpdesk, newEmail)
		reject := s.withheldPress(admin, card, "reject", nil)
		s.holds(s.together(s.withheldPress(admin2, card, "approve", nil), reject), "CHG-1 rejected", "already rejected")
		s.ExpectWrites(0)
	})
}

func TestAPressIsJudgedByTheStoredChangeAlone(t *testing.T) {
	playWith(t, bottest.Options{Sandbox: sandbox.Options{Quirks: sandbox.AllQuirks()}}, func(s scene) {
		card := s.says(helpdesk, newEmail)
		s.says(helpdesk, "/disable-user bob")
		extra := map[string][]string{"emailAddress": {"x@acme.example"}, "title": {"CEO"}, "change": {"CHG-2"}, "userId": {"2001"}}
		s.Expect(s.One(s.Press(bob, card, "approve", extra), desk), "cannot decide")

		respelt := func(from int64, old, changed string) sandbox.Event {
			return sandbox.Event(strings.Replace(string(s.withheldPress(from, card, "approve", nil)), old, changed, 1))
		}
		s.holds(s.together(respelt(admin, `"chg-1-`, `"chg-2-`)), "belongs to nothing")
		s.holds(s.together(respelt(admin, card.Forms[0].ID, "")), "belongs to nothing")
		s.holds(s.together(respelt(helpdesk, `"approve"`, `"confirm"`)), "a confirmation cannot replace")
		s.holds(s.together(respelt(admin, `"approve"`, `"save"`)), "already saved, or has expired")
		s.ExpectWrites(0)

		s.Expect(s.One(s.Press(admin, card, "approve", extra), desk), "CHG-1 applied")
		s.ExpectWrites(1)
		s.equal("the write", s.Pod.Writes()[0].Body, `{"emailAddress":"jane.doe@acme.example"}`)
	})
}

func TestUndoPassesTheSameGate(t *testing.T) {
	play(t, "", func(s scene) {
		outcome := s.presses(admin, s.says(helpdesk, newEmail), "approve", "[Undo]")
		s.presses(bob, outcome, "undo", "Refused")
		card := s.presses(helpdesk, outcome, "undo", "CHG-2 needs approval", "undoing CHG-1")
		s.ExpectWrites(1)
		s.presses(admin, card, "approve", "CHG-2 applied")
		s.equal("the address", s.User(jane).EmailAddress, "jane@acme.example")
	})
}

func TestASheetWaitsWholeAndSkipsTheApproversRow(t *testing.T) {
	play(t, "", func(s scene) {
		card := s.pastes(admin, []string{"username", "title", "sms"}, []string{"bob", "VP", ""}, []string{"admin2", "", "+447700900999"})
		s.Expect(card, "CHG-1 needs approval")
		s.says(admin, "/confirm 1", "cannot replace")
		s.ExpectWrites(0)
		s.holds(bottest.Text(s.Press(admin2, card, "approve", nil)), "1 applied, 1 skipped", "approver's own row")
		s.ExpectWrites(1)
		s.equal("bob's title", s.User(bob).Title, "VP")
	})
}

func TestAnApproverMustCoverEveryRow(t *testing.T) {
	play(t, tiered, func(s scene) {
		header := []string{"username", "sms"}
		mixed := s.pastes(helpdesk, header, []string{"priya", "1"}, []string{"jane", "2"})
		s.presses(kenji, mixed, "approve", "for a user that it changes")
		s.ExpectWrites(0)
		s.Press(kenji, s.pastes(helpdesk, header, []string{"priya", "1"}, []string{"max", "2"}), "approve", nil)
		s.ExpectWrites(2)
	})
}
