package bot_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/contract"
	"symadmin/internal/testkit/bottest"
)

const tourConfig = `
rooms: {approvals: ${APPROVALS}, audit: ${AUDIT}, reminders: ${REMINDERS}}
policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    helpdesk: {users: [helpdesk], roomMembers: [${APPROVALS}], allow: [read], request: ["update:*"]}
`

var operationsUsed = []string{
	"DELETE /agent/v5/datafeeds/{datafeedId}",
	"GET /agent/v1/info",
	"GET /agent/v1/stream/{sid}/attachment",
	"GET /agent/v5/datafeeds",
	"GET /pod/v1/admin/group/list",
	"GET /pod/v1/admin/group/{gid}/membership/list",
	"GET /pod/v1/admin/sso/configuration",
	"GET /pod/v1/admin/system/features/list",
	"GET /pod/v1/admin/system/roles/list",
	"GET /pod/v1/admin/user/{uid}/features",
	"GET /pod/v1/files/allowedTypes",
	"GET /pod/v1/users/{uid}/sessions",
	"GET /pod/v2/admin/user/list",
	"GET /pod/v2/admin/user/{uid}",
	"GET /pod/v2/room/{id}/membership/list",
	"GET /pod/v2/sessioninfo",
	"GET /pod/v2/streams/{sid}/info",
	"GET /pod/v3/users",
	"POST /agent/v4/stream/{sid}/message/create", "POST /agent/v4/stream/{sid}/message/{mid}/update",
	"POST /agent/v5/datafeeds",
	"POST /agent/v5/datafeeds/{datafeedId}/read",
	"POST /login/pubkey/authenticate",
	"POST /pod/v1/admin/user/{uid}/action/password_reset",
	"POST /pod/v1/admin/user/{uid}/features/update",
	"POST /pod/v1/admin/user/{uid}/roles/add",
	"POST /pod/v1/admin/user/{uid}/roles/remove",
	"POST /pod/v1/admin/user/{uid}/status/update",
	"POST /pod/v1/admin/user/{uid}/streams/list",
	"POST /pod/v1/im/create",
	"POST /pod/v1/room/{id}/membership/promoteOwner",
	"POST /pod/v1/user/manifest/own",
	"POST /pod/v1/user/search",
	"POST /pod/v1/users/{uid}/sessions/logout",
	"POST /pod/v2/admin/user/create",
	"POST /pod/v2/admin/user/{uid}/update",
	"POST /relay/pubkey/authenticate",
	"PUT /pod/v1/admin/user/{userId}/suspension/update",
}

func TestContractHoldsForEveryCommandAndButton(t *testing.T) {
	for name, quirks := range map[string]sandbox.Quirks{"plain": {}, "all quirks": sandbox.AllQuirks()} {
		t.Run(name, func(t *testing.T) {
			checker := contract.Require(t)
			options := bottest.Options{Config: tourConfig, Sandbox: sandbox.Options{Quirks: quirks}, Wrap: checker.Wrap, Stopped: true}
			run(t, options, func(t *testing.T, w world) {
				guide := &tour{world: w}
				guide.keys(w.One(w.Start(), sandbox.RemindersRoom))
				guide.accounts()
				guide.decisions()
				guide.sheets()
				guide.joinersAndLeavers()
				guide.theRest()
				for _, listed := range regexp.MustCompile(`(?m)^\W*(/[a-z-]+)`).FindAllStringSubmatch(guide.say("/help", "/whoami").Text, -1) {
					if !slices.Contains(guide.typed, listed[1]) {
						t.Errorf("the tour leaves out %s", listed[1])
					}
				}

				w.Pod.Inject(sandbox.Fault{Path: feedReads, Status: 400, Times: 3})
				w.Wait(3 * time.Minute)
			})
			if diff := cmp.Diff(operationsUsed, checker.Operations()); diff != "" {
				t.Errorf("operations (-want +got):\n%s", diff)
			}
		})
	}
}

// tour uses the bot as the admin, unless it says otherwise.
type tour struct {
	world
	typed []string
}

func (g *tour) say(command, want string, files ...sandbox.Attachment) sandbox.Message {
	g.t.Helper()
	g.typed = append(g.typed, strings.Fields(command)[0])
	return g.last(g.Post(sandbox.Post{From: sandbox.Admin, Stream: sandbox.HelpDeskRoom, Text: command, Attachments: files}), sandbox.HelpDeskRoom, want)
}

func (g *tour) press(on sandbox.Message, button, want string) sandbox.Message {
	g.t.Helper()
	return g.last(g.Press(sandbox.Admin, on, button, nil), on.StreamID, want)
}

func (g *tour) last(said []sandbox.Message, stream, want string) sandbox.Message {
	g.t.Helper()
	if said = bottest.In(said, stream); len(said) == 0 {
		g.t.Fatalf("no reply; want one with %q", want)
	}
	g.Expect(said[len(said)-1], want)
	return said[len(said)-1]
}

func refOf(message sandbox.Message) string {
	return regexp.MustCompile(`CHG-\d+`).FindString(message.Text)
}

func (g *tour) keys(reminder sandbox.Message) {
	g.press(reminder, "extend", "applied")
	g.say("/keys", "svc-pricing")
	g.say("/extend-key svc-pricing", "CHG-")
	g.say("/save-key svc-reports "+sandbox.SampleKey("pasted"), "applied")
	g.say("/save-key svc-legacy", "applied", sandbox.Attachment{Name: "key.pem", Data: []byte(sandbox.SampleKey("attached"))})
	g.press(g.say("/revoke-key svc-reports both", "confirm"), "confirm", "applied")
}

func (g *tour) accounts() {
	g.say("/user priya@acme.example", "priya")
	g.say("/find-user jan", "janet")
	g.press(g.say(`/update-user jane title="Sales Manager" industries=Technology,Services jobFunction=Trader function+=Margin`, "applied"), "undo", "undoing")
	g.say(`/update-user @priya title="" marketCoverage=""`, "applied")
	g.say("/undo", "undoing")
	g.last(g.Press(sandbox.Admin, g.say("/edit-user @max", "max"), "save", map[string][]string{"title": {"Boss"}}), sandbox.HelpDeskRoom, "applied")
	g.say(`/suspend-user @bob until=3d reason="Block leave"`, "applied")
	g.say("/unsuspend-user @bob", "applied")
	g.say("/confirm "+refOf(g.say("/disable-user @bob", "confirm")), "applied")
	g.say("/enable-user bob", "applied")
	g.say("/add-role @carlos L1_SUPPORT", "applied")
	g.say("/remove-role @carlos L1_SUPPORT", "applied")
}

func (g *tour) decisions() {
	ask := func(title string) sandbox.Message { return g.Say(sandbox.Helpdesk, "/update-user @zoe title="+title) }
	first := ask("One")
	g.say("/pending", refOf(first))
	g.press(first, "approve", "applied")
	g.press(ask("Two"), "reject", "rejected")
	g.say("/approve "+refOf(ask("Three")), "applied")
	g.say("/reject "+refOf(ask("Four")), "rejected")
	g.press(g.say("/disable-user @zoe", "confirm"), "cancel", "cancelled")
	g.say("/cancel "+refOf(g.say("/disable-user @zoe", "confirm")), "cancelled")
}

func (g *tour) sheets() {
	sheet := sandbox.Attachment{Name: "moves.csv", Data: []byte("username,location\njane,Oslo\nbob,Rome\n")}
	g.press(g.say("/bulk-update", "confirm", sheet), "confirm", "CHG-")
	expect(g.t, "Bob's location", g.User(sandbox.Bob).Location, "Rome")
	g.say("/export-users department=Sales", "one-to-one")
	export := g.One(g.Pod.Messages(""), g.Pod.IM(sandbox.Admin))
	expect(g.t, "files exported", len(export.Attachments), 1)
}

func (g *tour) joinersAndLeavers() {
	g.press(g.say("/create-user first=Ana last=Ruiz username=ana email=ana@acme.example like=priya", "confirm"), "confirm", "applied")
	sheet := sandbox.Attachment{Name: "new.csv", Data: []byte("username,email,accountType\nsvc-new,svc-new@acme.example,SYSTEM\n")}
	g.press(g.say("/bulk-create", "confirm", sheet), "confirm", "1 applied")
	g.say("/entitlements ana", "external-chat")
	g.say("/add-entitlement ana external-files", "applied")
	g.say("/remove-entitlement ana external-files", "applied")
	g.say("/reset-password ana", "applied")
	g.say("/sign-out jane", "applied")
	g.press(g.say("/offboard priya successor=jane", "1, to Jane"), "confirm", "applied")
}

func (g *tour) theRest() {
	g.say("/history @jane", "Sales Manager")
	g.say("/freeze", "Frozen")
	g.say("/unfreeze", "")
	g.say("/whoami", "2001")
	g.say("/rights @admin2", "holds the role SUPER_ADMINISTRATOR")
}
