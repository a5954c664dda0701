package change_test

import (
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestWhatWaitsForASecondLook(t *testing.T) {
	play(t, "", func(s scene) {
		cards := []sandbox.Message{
			s.says(admin, "/disable-user bob"), s.says(admin, "/revoke-key svc-pricing previous"),
			s.says(admin, "/update-user jane priya title=VP"), s.pastes(admin, []string{"username", "title"}, []string{"carlos", "VP"}),
		}
		s.ExpectWrites(0)
		for _, card := range cards {
			s.Expect(card, "waits for you to confirm", "/confirm "+refOf(card), "[Confirm]", "[Cancel]")
			s.Press(admin, card, "confirm", nil)
		}
		s.ExpectWrites(5)
		if said := s.Pod.Messages(approvals); len(said) > 0 {
			t.Errorf("the approvals room was told of a confirmation:\n%s", bottest.Text(said))
		}
		for _, command := range []string{"/enable-user bob", "/suspend-user bob until=3d reason=Leave", "/update-user jane @jane title=MD"} {
			s.says(admin, command, "applied")
		}
	})
}

func TestOnlyTheRequesterConfirmsOrCancels(t *testing.T) {
	deciding(t, "", func(s scene, decide decider) {
		kept, dropped := s.says(admin, "/disable-user bob"), s.says(admin, "/disable-user jane")
		for _, other := range []int64{admin2, bob} {
			decide(other, kept, "confirm", "only the requester")
			decide(other, kept, "cancel", "only the requester")
		}
		s.says(admin2, "/approve 1", "needs no approval")
		s.says(admin2, "/reject 1", "needs no approval")
		decide(admin, dropped, "cancel", "CHG-2 cancelled")
		decide(admin, dropped, "confirm", "already cancelled")
		s.ExpectWrites(0)

		decide(admin, kept, "confirm", "CHG-1 applied")
		s.edit(bob, func(u *sandbox.User) { u.Disabled = false })
		decide(admin, kept, "confirm", "has already run")
		s.ExpectWrites(1)
	})
}

func TestAConfirmationLapsesAfterAnHour(t *testing.T) {
	play(t, "", func(s scene) {
		early, late := s.says(admin, "/disable-user bob"), s.says(admin, "/disable-user jane")
		s.Wait(59 * time.Minute)
		s.presses(admin, early, "confirm", "applied")
		s.Expect(s.One(s.Wait(2*time.Minute), desk), "CHG-2 expired")
		s.presses(admin, late, "confirm", "has expired")
		s.ExpectWrites(1)
	})
}

func TestAConfirmationIsAuthorisedAgain(t *testing.T) {
	play(t, "", func(s scene) {
		demoted, protected, stricter := s.says(admin2, "/disable-user bob"), s.says(admin, "/disable-user jane"), s.says(admin, "/disable-user priya")
		s.edit(admin2, func(u *sandbox.User) { u.Roles = []string{"INDIVIDUAL"} })
		s.presses(admin2, demoted, "confirm", "void", "no longer has the right")
		s.edit(jane, func(u *sandbox.User) { u.Roles = append(u.Roles, "ADMINISTRATOR") })
		s.presses(admin, protected, "confirm", "void", "become protected")
		s.Config = bottest.Policy + "  alwaysApprove: [status]\n"
		s.Restart()
		s.presses(admin, stricter, "confirm", "void", "now needs approval")
		s.ExpectWrites(0)
	})
}

func TestATargetWhoseFieldMovedIsLeftAlone(t *testing.T) {
	play(t, tiered, func(s scene) {
		card := s.says(helpdesk, "/update-user jane bob title=VP")
		s.edit(bob, func(u *sandbox.User) { u.Title = "MD" })
		s.holds(bottest.Text(s.Press(helpdesk, card, "confirm", nil)), "1 applied, 1 skipped", "it is now MD")
		s.equal("the titles", s.User(jane).Title+" "+s.User(bob).Title, "VP MD")
	})
}

func TestOnlyASheetIsAuthorisedRowByRow(t *testing.T) {
	play(t, tiered, func(s scene) {
		typed := s.says(helpdesk, "/update-user jane bob title=VP")
		sheet := s.pastes(helpdesk, []string{"username", "title"}, []string{"jane", "VP"}, []string{"bob", "VP"})
		s.edit(bob, func(u *sandbox.User) { u.Department = "Legal" })
		s.presses(helpdesk, typed, "confirm", "CHG-1 void", "for bob, the requester no longer has the right")
		s.ExpectWrites(0)
		s.holds(bottest.Text(s.Press(helpdesk, sheet, "confirm", nil)), "1 applied, 1 skipped")
		s.ExpectWrites(1)
	})
}

func TestASheetSentAgainIsARepeatWhoseRefusalsAreRecorded(t *testing.T) {
	play(t, "", func(s scene) {
		header, allowed := []string{"username", "title"}, []string{"jane", "VP"}
		s.Expect(s.pastes(admin, header, allowed), "CHG-1 waits")
		s.Expect(s.pastes(admin, header, allowed), "CHG-1 waits", "no new request")

		s.Expect(s.pastes(admin, header, allowed, []string{"symadmin", "First"}), "CHG-2 waits")
		s.Expect(s.pastes(admin, header, allowed, []string{"symadmin", "Second"}), "CHG-2 waits", "no new request")
		s.says(admin, "/history symadmin", "First", "Second")
	})
}

func TestASheetsRefusedRowsShareALineOfHistory(t *testing.T) {
	const policy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    desk: {users: [helpdesk], only: {department: [Sales]}, allow: [read, audit, bulk, "update:title"]}
`
	play(t, policy, func(s scene) {
		s.Expect(s.pastes(helpdesk, []string{"username", "title"}, []string{"jane", "VP"}, []string{"carlos", "VP"}, []string{"admin2", "VP"},
			[]string{"kenji", "VP"}, []string{"zoe", "VP"}), "CHG-1 waits")
		s.hides(s.says(admin, "/history since=1d", "refused ×4"), "carlos")
		s.says(admin, "/history carlos", "refused")

		// A wrong guess at a masked number must look like a right one, which has no edit.
		s.says(helpdesk, `/update-user jane twoFactorAuthPhone="+44 7700 111101"`, "Refused")
		s.hides(s.says(helpdesk, "/history jane", "refused"), "••")
	})
}
