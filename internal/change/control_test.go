package change_test

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/store"
)

const svcReports = sandbox.SvcReports

// withApprovingBot has a service account that can approve, and an auditor.
const withApprovingBot = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    robots: {users: [svc-reports], allow: ["*"]}
    helpdesk: {users: [helpdesk], allow: [read, "update:profile", bulk], request: ["update:identity", "role:*", privileged]}
    auditors: {users: [fiona], allow: [read, audit]}
`

func (s scene) decides(from int64, text string, parts ...string) {
	s.t.Helper()
	s.saysIn(s.Pod.IM(from), from, text, parts...)
}

func (s scene) restartAfter(days int) {
	s.t.Helper()
	s.Must(s.Stop())
	s.Wait(time.Duration(days) * 24 * time.Hour)
	s.Start()
}

func TestWhoeverSavedAKeyAndItsAccountAreOnePerson(t *testing.T) {
	play(t, withApprovingBot, func(s scene) {
		s.says(admin, "/save-key svc-legacy "+sandbox.SampleKey("harmless"), "CHG-1 applied")
		s.says(admin, "/save-key svc-reports "+sandbox.SampleKey("mine"), "CHG-2 needs approval", "saves a key on an account that has a role or rights")
		s.says(admin2, "/approve CHG-2", "applied")

		s.restartAfter(40)
		s.says(admin, "/update-user admin2 email=mine@acme.example", "CHG-3 needs approval")
		s.decides(svcReports, "/approve CHG-3", "count as one person")
		s.decides(svcReports, "/update-user colin email=mine@acme.example", "CHG-4 needs approval")
		s.says(admin, "/approve CHG-4", "count as one person")
		s.ExpectWrites(2)

		s.edit(svcReports, func(u *sandbox.User) { u.CurrentKey = sandbox.SampleKey("theirs") })
		s.decides(svcReports, "/approve CHG-3", "CHG-3 applied")
	})
}

func TestControlOutlastsAKeyThatWasUsedToSaveAnother(t *testing.T) {
	play(t, withApprovingBot, func(s scene) {
		s.says(admin, "/save-key svc-reports "+sandbox.SampleKey("mine"))
		s.says(admin2, "/approve CHG-1", "applied")
		s.restartAfter(4)
		s.decides(svcReports, "/save-key me "+sandbox.SampleKey("mine too"))
		s.says(admin2, "/approve CHG-2", "applied")
		s.restartAfter(4)
		s.says(admin, "/update-user admin2 email=mine@acme.example", "CHG-3 needs approval")
		s.decides(svcReports, "/approve CHG-3", "count as one person")
	})
}

func TestAttemptsThatAreRefusedWholeAreAuditedToo(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.says(helpdesk, "/update-user jane carlos zoe title=Mine", "Refused")
		s.says(admin, "/history zoe", "refused", "Mine")
		s.says(admin, "/freeze")
		s.Expect(s.pastes(admin, []string{"username", "new email"}, []string{"admin2", "mine@acme.example"}), "frozen")
		s.says(admin, "/history admin2", "refused", "mine@acme.example")
		s.says(admin, "/update-user bob title=Frozen", "frozen")
		s.says(admin, "/history bob", "→ Frozen")
	})
}

func TestCardIsVoidOnceTheTargetsIdentityHasMoved(t *testing.T) {
	for name, swap := range map[string]func(scene){
		"through the bot": func(s scene) { s.says(admin, "/update-user jane email=mine@acme.example", "applied") },
		"and back again": func(s scene) {
			s.says(admin, "/update-user jane email=mine@acme.example", "applied")
			s.says(admin, "/undo", "applied")
		},
		"in the portal": func(s scene) { s.edit(jane, func(u *sandbox.User) { u.SMSNumber = "+15550100" }) },
	} {
		t.Run(name, func(t *testing.T) {
			play(t, withApprovingBot, func(s scene) {
				s.says(helpdesk, "/add-role jane L1_SUPPORT", "CHG-1 needs approval")
				s.says(admin2, "/disable-user jane", "CHG-2 waits")
				swap(s)
				s.says(admin2, "/approve CHG-1", "CHG-1 void", "since this was planned")
				s.equal("the roles", fmt.Sprint(s.User(jane).Roles), "[INDIVIDUAL]")
				s.says(admin2, "/confirm CHG-2", "CHG-2 applied")
			})
		})
	}
}

func TestRoleForAnAccountThatOneControlsTakesASecondPerson(t *testing.T) {
	play(t, withApprovingBot, func(s scene) {
		s.says(admin, "/update-user jane email=mine@acme.example", "applied")
		s.says(admin, "/add-role jane L1_SUPPORT", "CHG-2 needs approval", "an account that the requester controls", "controlled by Alice Adams (admin)")
		s.says(helpdesk, "/add-role jane L2_SUPPORT", "CHG-3 needs approval", "controlled by Alice Adams (admin)")
		s.says(admin, "/approve CHG-3", "count as one person")
		s.says(admin2, "/approve CHG-3", "CHG-3 applied")

		s.restartAfter(31)
		s.says(admin, "/add-role jane L1_SUPPORT", "CHG-4 applied")
	})
}

func TestIdentityChangeThatFailedGivesNoControl(t *testing.T) {
	play(t, withApprovingBot, func(s scene) {
		s.says(admin, "/update-user jane email=bob@acme.example", "CHG-1 failed")
		s.Restart()
		s.says(admin, "/add-role jane L1_SUPPORT", "CHG-2 applied")
	})
}

func TestIdentityOfAnAuditorOrARecentRoleHolderTakesASecondPerson(t *testing.T) {
	play(t, withApprovingBot, func(s scene) {
		s.says(admin, "/update-user fiona email=mine@acme.example", "needs approval", "an auditor's identity")
		s.says(admin, "/update-user fiona title=VP", "applied")

		s.says(admin, "/remove-role colin COMPLIANCE_OFFICER", "applied")
		s.says(admin, "/update-user colin email=mine@acme.example", "needs approval", "a recent role holder's identity")
		s.restartAfter(31)
		s.says(admin, "/update-user colin email=mine@acme.example", "applied")
		s.says(admin, "/undo CHG-3", "needs approval", "an account that the requester controls")
	})
}

func TestSheetsCardAndAuditShowTheTakeoverFirst(t *testing.T) {
	play(t, withApprovingBot, func(s scene) {
		table := [][]string{{"username", "title", "new email"}}
		for i := range 40 {
			name := fmt.Sprint("temp", i)
			_, err := s.Pod.AddUser(sandbox.User{Attributes: sandbox.Attributes{UserName: name, FirstName: "A", LastName: "Temp"}})
			s.Must(err)
			if table = append(table, []string{name, "Analyst", ""}); i >= 10 {
				table[i+1][2] = name + "@new.example"
			}
		}
		table = append(table, []string{"symadmin", "Mine", ""}, []string{"admin2", strings.Repeat("x", 250), "mine@acme.example"})
		card := s.pastes(helpdesk, table...)
		s.Expect(card, "the riskiest 20 of 31", "admin2@acme.example → mine@acme.example")
		if strings.Index(card.Text, "mine@acme.example") > strings.Index(card.Text, "temp") {
			t.Errorf("the takeover is not the first row:\n%s", card.Text)
		}
		s.says(admin, "/reject CHG-1", "rejected")
		s.says(admin, "/history admin2", "CHG-1", "mine@acme.example", "needs approval")
		s.says(admin, "/history symadmin", "CHG-1", "refused", "Mine")

		stored, err := store.Inspect(context.Background(), s.StorePath())
		s.Must(err)
		defer func() { s.Must(stored.Close()) }()
		entries, err := stored.Decisions(context.Background(), 1, 2)
		s.Must(err)
		if len(entries[0].Plan) != 64 || entries[0].Plan != entries[1].Plan {
			t.Errorf("the request and the rejection have the plan hashes %q and %q", entries[1].Plan, entries[0].Plan)
		}
		if rows, err := stored.Tally(context.Background(), 1); err != nil || len(rows) > 0 {
			t.Errorf("the rejected sheet still has the rows %v (%v)", rows, err)
		}
	})
}

func TestOldNumberIsShownToApproversOnly(t *testing.T) {
	const old = "+44 7700 900201"
	play(t, tiered, func(s scene) {
		s.hides(s.pastes(helpdesk, []string{"username", "2fa"}, []string{"jane", "+15550100"}), old)
		s.hides(s.says(helpdesk, "/update-user jane 2fa=+15550100", "CHG-2 needs approval", "+15550100"), old)
		for _, ref := range []string{"CHG-1", "CHG-2"} {
			s.hides(s.says(admin, "/pending "+ref, "needs approval"), old)
			s.hides(s.saysIn(s.Pod.IM(helpdesk), helpdesk, "/pending "+ref), old)
			s.decides(admin, "/pending "+ref, old)
		}
		s.says(admin, "/approve CHG-2", "applied")
		s.hides(s.says(helpdesk, "/undo", "needs approval"), old)
	})
}

func TestPastedPasswordsReachNoStore(t *testing.T) {
	play(t, "", func(s scene) {
		table := [][]string{{"username", "Initial password", "title"}, {"jane", "hunter2secret", "Password Administrator"}, {"bob", "hunter2secret", "VP"}}
		s.Expect(s.pastes(admin, table...), "2 changes", "Password Administrator", "exposed")
		s.Expect(s.pastes(jane, table...), "Refused", "exposed")
		s.Expect(s.pastes(admin, []string{"who", "pwd"}, []string{"jane", "hunter2secret"}), "Not run", "exposed")
		s.says(admin, "/bulk-update\nusername,password\njane,hunter2secret", "plain text", "exposed")
		s.says(admin, "/bulk-update reason=INC1 username,password\njane,hunter2secret", "exposed")
		s.says(admin, "/update-user\nusername password\njane hunter2secret", "exposed")
		for _, title := range []string{"Temporary pass", "Initial password (must be changed at the first login)"} {
			s.Expect(s.pastes(admin, []string{"username", title, "title"}, []string{"jane", "hunter2secret", "VP"}), "exposed")
		}
		s.says(admin, "/reset-password jane hunter2secret", "takes one user")
		for _, rest := range []string{"hunter2=", `"hunter2`, "reason=INC1 hunter2", "--hunter2", "new=hunter2", "2 hunter22", `reason="INC 1" hunter2`} {
			s.hides(s.says(admin, "/reset-password jane "+rest, "Not run"), "hunter")
		}
		for _, rest := range []string{"password hunter2 reason=INC1", "password hunter2=", "title=VP password hunter2"} {
			s.hides(s.says(admin, "/update-user jane "+rest, "Not run"), "hunter")
		}
		s.says(admin, "/update-user jane bob title='The password team 2'", "The password team 2")
		s.says(admin, "/reset-password Jane Doe", "/reset-password jane")
		s.says(admin, "/update-user jane reason=\"email and password lost\"\ntitle=VP", "applied")
		s.hides(s.pastes(admin, []string{"username", "title"}, []string{"jane", "Password Administrator"}), "exposed")
		for _, suffix := range []string{"", "-wal"} {
			content, err := os.ReadFile(s.StorePath() + suffix)
			if s.Must(err); bytes.Contains(content, []byte("hunter2")) {
				t.Errorf("the store%s holds a password", suffix)
			}
		}
	})
}
