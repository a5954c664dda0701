package bot_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// disableTwo asks for a preview that has both a form and a file.
const disableTwo = "/disable-user @jane @bob"

func TestWithElementsOffAPreviewLosesOnlyItsForm(t *testing.T) {
	for _, status := range []int{400, 403, 500} {
		t.Run(strconv.Itoa(status), func(t *testing.T) {
			run(t, bottest.Options{}, func(t *testing.T, w world) {
				w.MayBeRejected = true
				w.Pod.SetQuirks(sandbox.Quirks{ElementsOffStatus: status})
				w.send(disableTwo)
				preview := w.expectReplies(10*time.Second, "/confirm CHG-1")[0]
				w.Expect(preview, "Jane Doe", "Bob Smith", "type the command instead")
				expect(t, "forms and files", []int{len(preview.Forms), len(preview.Attachments)}, []int{0, 1})

				w.send(retitle)
				w.expectReplies(100*time.Millisecond, janesTitle)
				w.Pod.SetQuirks(sandbox.Quirks{})
				expect(t, "forms once Elements are on", len(w.Say(sandbox.Admin, "/edit-user @bob").Forms), 1)
			})
		})
	}
}

func TestARefusedFileIsReportedAtOnceWithItsCause(t *testing.T) {
	run(t, bottest.Options{}, func(t *testing.T, w world) {
		w.takeFromBot("sendFilesEnabled")
		w.send("/export-users")
		said := w.Wait(2 * time.Second)
		w.Expect(w.One(said, w.Pod.IM(sandbox.Admin)), "File not sent", "HTTP 403", "lacks the required entitlement", "sendFilesEnabled")
		expect(t, "a tick", strings.Contains(bottest.Text(said), "✅"), false)

		preview := w.Say(sandbox.Admin, disableTwo)
		w.Expect(preview, "File not sent", "Jane Doe", "[Confirm]")

		w.Pod.SetQuirks(sandbox.Quirks{ElementsOffStatus: 400})
		w.Expect(w.Say(sandbox.Admin, "/disable-user @jane @priya"), "HTTP 403", "Priya", "type the command instead")
	})
}

func TestAnOutageCostsAReplyNeitherItsFormNorItsFile(t *testing.T) {
	for _, status := range []int{403, 500, 503} {
		run(t, bottest.Options{}, func(t *testing.T, w world) {
			w.Pod.Inject(sandbox.Fault{Path: "/agent/", Status: status, Body: gatewayPage, Times: sandbox.Forever})
			w.send(disableTwo)
			w.Wait(10 * time.Minute)
			w.Pod.ClearFaults()
			preview := w.expectReplies(6*time.Minute, "CHG-1 waits")[0]
			expect(t, "forms and files", []int{len(preview.Forms), len(preview.Attachments)}, []int{1, 1})
		})
	}
}

func TestTheRequesterHearsOfACardThatTheApprovalsRoomRefuses(t *testing.T) {
	for _, status := range []int{400, 403, 404, 451, 500} {
		t.Run(strconv.Itoa(status), func(t *testing.T) {
			run(t, bottest.Options{}, func(_ *testing.T, w world) {
				w.Pod.Inject(sandbox.Fault{Path: sandbox.ApprovalsRoom + "/message", Status: status, Times: sandbox.Forever})
				w.sendAs(sandbox.Helpdesk, askForApproval)
				said := w.expectReplies(10*time.Second, "CHG-1 needs approval", "CHG-1 has not reached the approvals room")
				w.Expect(said[1], "HTTP "+strconv.Itoa(status), "/pending CHG-1", "admins")
				w.expectReplies(time.Hour)
				w.Expect(w.Say(sandbox.Admin, "/approve CHG-1"), "CHG-1 applied")
			})
		})
	}
}

func TestTheRequesterHearsNothingOfABlip(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: sandbox.ApprovalsRoom + "/message", Status: 500, Times: 3})
		w.sendAs(sandbox.Helpdesk, askForApproval)
		said := w.Wait(time.Minute)
		w.One(said, sandbox.HelpDeskRoom)
		w.Expect(w.One(said, sandbox.ApprovalsRoom), "[Approve]")
	})
}
