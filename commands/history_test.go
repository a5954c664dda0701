package commands_test

import (
	"strconv"
	"strings"
	"testing"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const deskWithSheets = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    desk: {users: [helpdesk], allow: [read, bulk, "update:profile"]}
`

func TestHistoryKeepsTheRefusalsOfALongJob(t *testing.T) {
	bulkRun(t, bottest.Options{Config: deskWithSheets}, func(_ *testing.T, w *bottest.World) {
		_, content := bulkPeople(w, 300, nil)
		preview := bulkSend(w, sandbox.Helpdesk, content+"\n2001,Intern")
		w.Say(sandbox.Bob, "/confirm CHG-1")
		bulkDecide(w, sandbox.Helpdesk, preview, "confirm")
		w.Expect(w.Say(sandbox.Admin, "/history"), "300 applied", "bob /confirm refused", "/bulk-update refused admin")
	})
}

func TestOwnHistoryConfirmsNoGuessAtAMaskedNumber(t *testing.T) {
	bulkRun(t, bottest.Options{Config: deskWithSheets}, func(t *testing.T, w *bottest.World) {
		var answers []string
		for ref, guess := range []string{w.User(sandbox.Priya).TwoFactorAuthPhone, "+15550100"} {
			number := "CHG-" + strconv.Itoa(ref+1)
			bulkSend(w, sandbox.Helpdesk, "username,title,twoFactorAuthPhone\njane,"+number+",\npriya,,"+guess+"\n")
			answers = append(answers, strings.Join(strings.Fields(strings.ReplaceAll(w.Say(sandbox.Helpdesk, "/history "+number).Text, number, "")), " "))
		}
		if answers[0] != answers[1] || !strings.Contains(answers[0], "refused priya") {
			t.Errorf("a right guess gives\n%s\nand a wrong one\n%s", answers[0], answers[1])
		}
	})
}
