package change_test

import (
	"fmt"
	"testing"

	"symadmin/internal/sandbox"
)

func TestPendingShowsWhatConcernsTheCaller(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.says(helpdesk, newEmail+` reason="Married"`)
		s.says(helpdesk, "/disable-user priya")
		s.says(admin, "/disable-user bob")

		s.hides(s.says(helpdesk, "/pending", "/cancel CHG-1", "/cancel CHG-2"), "CHG-3")
		s.says(admin, "/pending", "/approve CHG-1", "jane.doe@acme.example", "Married", "/approve CHG-2", "/confirm CHG-3")
		s.hides(s.says(admin2, "/pending", "CHG-1", "CHG-2"), "CHG-3")
		s.hides(s.says(kenji, "/pending", "CHG-2"), "CHG-1", "jane", "Married")
		for _, stranger := range []int64{bob, jane, fiona} {
			s.says(stranger, "/pending", "Nothing is waiting")
			s.hides(s.says(stranger, "/pending 1", "not yours to see"), "jane", "Married")
		}
		s.presses(kenji, s.says(kenji, "/pending chg-2", "needs approval"), "approve", "CHG-2 applied")
		s.says(kenji, "/pending 2", "is not waiting")
	})
}

func TestPendingHidesATargetThatTheRequesterCanNoLongerRead(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.says(helpdesk, newEmail)
		s.says(helpdesk, "/update-user jane bob title=VP")
		s.edit(jane, func(u *sandbox.User) { u.Department = "Legal" })
		s.hides(s.says(helpdesk, "/pending", "CHG-1", "CHG-2"), "jane", "Jane")
		s.hides(s.says(helpdesk, "/pending 1"), "jane", "Jane")
		s.hides(s.says(helpdesk, "/pending 2"), "jane", "Jane")
	})
}

func TestPendingShowsAnApproverOnlyTheRowsThatTheyCover(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.pastes(helpdesk, []string{"username", "sms", "title"}, []string{"priya", "1", ""}, []string{"jane", "", "Sales Associate"})
		s.hides(s.says(kenji, "/pending 1", "Priya Patel", "[Approve]"), "jane", "Jane")
	})
}

func TestALongPendingListIsCut(t *testing.T) {
	play(t, "", func(s scene) {
		var requests []sandbox.Event
		for i := range 31 {
			requests = append(requests, s.withheld(helpdesk, fmt.Sprint("/update-user jane sms=", i)))
		}
		s.together(requests...)
		s.hides(s.says(admin, "/pending", "CHG-30", "More are waiting"), "CHG-31")
	})
}
