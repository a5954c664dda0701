package change_test

import (
	"bytes"
	"testing"
	"time"

	"symadmin/internal/sandbox"
)

// The approver is read when they decide, and again before a write that is sent later.
func TestApproversRightsAreCheckedAgainAtTheWrite(t *testing.T) {
	for reply, roles := range map[string][]string{
		"CHG-1 applied": {"INDIVIDUAL", "SUPER_ADMINISTRATOR"}, "the approver's rights no longer cover it": {"INDIVIDUAL"},
	} {
		play(t, "", func(s scene) {
			s.says(helpdesk, newEmail)
			answer := make(chan struct{})
			s.Pod.Inject(sandbox.Fault{Path: "/update", Status: 503, Hold: answer})
			s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/approve CHG-1"})
			s.edit(admin, func(u *sandbox.User) { u.Roles = roles })
			close(answer)
			s.Expect(s.One(s.Wait(time.Minute), desk), reply)
			s.ExpectWrites(len(roles) - 1)
		})
	}
}

// The stream itself is internal here, so only the event tells that outsiders can read it.
func TestEventThatPointsOutsideTheCompanyIsRefused(t *testing.T) {
	play(t, "", func(s scene) {
		event := s.withheld(admin, "/update-user jane title=VP")
		external := bytes.Replace(event, []byte(`"externalRecipients":false`), []byte(`"externalRecipients":true`), 1)
		s.holds(s.together(external), "Refused", "people outside the company")
		s.ExpectWrites(0)
		s.holds(s.together(s.withheld(admin, "/update-user jane title=VP")), "applied")
	})
}
