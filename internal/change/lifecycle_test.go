package change_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const (
	joiner  = "/create-user first=Ana last=Ruiz username=ana email=ana@acme.example entitlements=external-chat"
	creates = "/pod/v2/admin/user/create"
)

func (s scene) attaches(from int64, command, csv string) sandbox.Message {
	s.t.Helper()
	return s.Say(from, command, sandbox.Attachment{Name: "users.csv", Data: []byte(csv)})
}

func TestJoinerIsCreatedOnceWhateverBecomesOfTheAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		fault  sandbox.Fault
		quirks sandbox.Quirks
	}{
		"answer lost":           {fault: sandbox.Fault{Drop: true, AfterApplying: true}},
		"request lost":          {fault: sandbox.Fault{Status: 502}},
		"throttled":             {fault: sandbox.Fault{Status: 429}},
		"look-ups lag":          {sandbox.Fault{Status: 504, AfterApplying: true}, sandbox.Quirks{LookupDelay: 20 * time.Second}},
		"answer without a body": {fault: sandbox.Fault{Status: 200, Body: "{}", AfterApplying: true}},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, "", func(s scene) {
				s.Pod.SetQuirks(c.quirks)
				s.says(admin, joiner)
				c.fault.Path = creates
				s.Pod.Inject(c.fault)
				said := s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/confirm CHG-1"})
				s.holds(bottest.Text(append(said, s.Wait(time.Minute)...)), "CHG-1 applied: created Ana Ruiz")
				s.ExpectWrites(2)
				s.says(admin, "/entitlements ana", "has 5 entitlements on")
			})
		})
	}
}

func TestSomeoneElsesAccountOfThatNameIsNotTakenForTheJoiners(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, joiner)
		s.Pod.Inject(sandbox.Fault{Path: creates, Status: 504, RetryAfter: 3 * time.Second})
		s.starts(admin, "/confirm CHG-1")
		_, err := s.Pod.AddUser(sandbox.User{Attributes: sandbox.Attributes{UserName: "ana", FirstName: "Ana", LastName: "Other"}})
		s.Must(err)
		s.hears(time.Minute, "CHG-1 unconfirmed", "another account has taken")
		s.ExpectWrites(0)
	})
}

func TestJoinersFormMakesOneChange(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(helpdesk, "/create-user", "Refused")
		form := s.says(admin, "/create-user", "New account")
		entered := values{"firstName": {"Ana"}, "lastName": {"Ruiz"}, "userName": {"ana"}, "like": {"bob"}}
		s.Expect(s.One(s.Press(admin, form, "save", entered), desk), "also needs emailAddress")
		entered["emailAddress"] = []string{"ana@acme.example"}
		s.Expect(s.One(s.Press(admin2, form, "save", entered), desk), "only the person who asked")
		s.holds(s.together(s.withheldPress(admin, form, "save", entered), s.withheldPress(admin, form, "save", entered)),
			"CHG-1 waits", "Account Executive", "already saved")
		s.says(admin, "/confirm CHG-1", "created Ana Ruiz")
	})
}

func TestSheetOfJoiners(t *testing.T) {
	const sheet = "\ufeffId;First name;Last name;Username;E-Mail;Like;Entitlements;Password\r\n" +
		"E1;Ana;Ruiz;ana;ana@acme.example;jane;;x\r\nE2;Bo;Li;bo;bo@acme.example;;external-chat,public-rooms;x\r\n" +
		"E3;Cy;Wu;cy;cy@acme.example;;;\r\nE4;Cy;Xu;CY;cx@acme.example;;;\r\nE5;D;M;dm;dave@acme.example;;;\r\n" +
		"E6;Ed;;ed;ed@acme.example;;;\r\nE7;Flo;Po;flo;flo@acme.example;nobody;;\r\n"
	play(t, "", func(s scene) {
		s.Expect(s.attaches(helpdesk, "/bulk-create", sheet), "Refused", "create and bulk")
		s.Expect(s.attaches(admin, "/bulk-create", sheet), "create 2 users", "5 errors", "rows 4 and 5 both have", "/enable-user dave",
			"also needs lastName", "no user “nobody”", "exposed", "can only disable")
		s.holds(bottest.Text(s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/confirm CHG-1"})), "2 applied")
		s.says(admin, "/user ana", "Sales Associate")
		s.says(admin, "/history bo", "bulk-create applied")
		s.Expect(s.attaches(admin, "/bulk-create", sheet), "No change", "7 errors")
		s.ExpectWrites(4)

		s.says(admin, "/undo", "disable 2 users")
		s.starts(admin, "/confirm CHG-2")
		s.says(admin, "/user ana", "Disabled")
	})
}

func TestApproverOfAJoinerMustReachItAsItWouldBe(t *testing.T) {
	const policy = `policy:
  groups:
    helpdesk: {users: [helpdesk], allow: [read], request: [create]}
    trading: {users: [kenji], only: {department: [Trading]}, allow: ["*"]}
    sales: {users: [fiona], only: {department: [Sales]}, allow: ["*"]}
`
	play(t, policy, func(s scene) {
		s.says(helpdesk, "/create-user first=Ana last=Ruiz username=ana email=ana@acme.example dept=Sales", "needs approval", "in sales")
		s.decides(kenji, "/approve CHG-1", "Refused", "a user that it creates")
		s.decides(fiona, "/approve CHG-1", "CHG-1 applied")
	})
}

func TestSheetOfUsers(t *testing.T) {
	play(t, "", func(s scene) {
		s.Expect(s.attaches(admin, "/disable-user", "email\njane@acme.example\nJANE@acme.example\nghost@acme.example\ndave@acme.example\n"),
			"disable 1 user", "1 change, 2 unchanged, 1 error")
		s.Expect(s.attaches(admin, "/add-role L1 Support", "Username;Title\nzoe;VP\nmax;VP\n"), "give 2 users the role L1_SUPPORT", "Ignored")
		s.Expect(s.attaches(admin, "/offboard", "jane\nbob\n"), "needs a header row")
		s.Expect(s.attaches(admin, "/add-role zoe L1_SUPPORT", "a ticket, not a sheet"), "CHG-3 applied", "did not read the attachment")
		s.Expect(s.attaches(admin, "/offboard", "User,Successor\nbob,jane\n"), "no successor column")
		s.Expect(s.attaches(admin, "/disable-user --dry-run", "User\nbob\njane@acme.example\n"), "disable 2 users")
		s.Expect(s.One(s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/enable-user", Table: [][]string{{"id"}, {"1010"}}}), desk), "enable 1 user")
		s.Expect(s.attaches(helpdesk, "/disable-user", "username\njane\n"), "Refused", "bulk")
		s.ExpectWrites(1)
	})
}

// bobsRooms gives Bob more rooms, of which he alone owns every nth, with Jane in it.
func (s scene) bobsRooms(count, nth int) {
	s.t.Helper()
	for i := range count {
		room := sandbox.Stream{Type: sandbox.Room, Name: fmt.Sprint("Deal ", i), Members: []int64{priya, bob, jane}}
		if i%nth == 0 {
			room.Owners = []int64{bob}
		}
		s.Pod.AddStream(room)
	}
}

func TestNamesOfRoomsGoOneToOneToAuditorsOnly(t *testing.T) {
	const policy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    helpdesk: {users: [helpdesk, jane], allow: [read, offboard]}
`
	play(t, policy, func(s scene) {
		said := s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/offboard bob successor=jane"})
		s.Expect(s.One(said, s.Pod.IM(admin)), "CHG-1", "Handed over: “Sales pipeline”", "Globex renewal", "Deactivated: “Midwest accounts”", "Sales and Trading")
		s.hides(s.One(said, desk), "pipeline")
		said = s.Post(sandbox.Post{From: jane, Stream: desk, Text: "/offboard bob successor=me"})
		s.Expect(s.One(said, desk), "needs approval", "hands a room to the requester")
		s.hides(sandbox.Message{Text: bottest.Text(said)}, "pipeline", "Sales and Trading")
	})
}

func TestThousandsOfRoomsHoldUpNobody(t *testing.T) {
	play(t, "limits: {podRequestsPerSecond: 100, roomMessagesPerSecond: 100}", func(s scene) {
		s.bobsRooms(1500, 100)
		s.starts(admin, "/offboard bob successor=jane")
		s.says(admin2, "/update-user bob title=Gone", "applied")
		s.hears(time.Minute, "waits for you to confirm", "16, to Jane Doe")
		s.says(admin, "/confirm CHG-2", "CHG-2 applied")
		s.ExpectWrites(19)
	})
}

func TestFailingHandoversDoNotKeepTheLeaverIn(t *testing.T) {
	for name, fault := range map[string]sandbox.Fault{
		"refused":    {Path: "/promoteOwner", Status: 400},
		"failing":    {Path: "/promoteOwner", Status: 500},
		"throttled":  {Path: "/promoteOwner", Status: 429, RetryAfter: 2 * time.Second},
		"hanging":    {Path: "/promoteOwner"},
		"unreadable": {Path: "/membership/list", Status: 503},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, "", func(s scene) {
				s.bobsRooms(200, 1)
				s.says(admin, "/offboard bob successor=jane", "201, to Jane Doe")
				if fault.Times = sandbox.Forever; fault.Status == 0 {
					fault.Hold = make(chan struct{})
				}
				s.Pod.Inject(fault)
				said := s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/confirm CHG-1"})
				s.holds(bottest.Text(append(said, s.Wait(time.Minute)...)), "CHG-1 partly applied", "an owner of", "ENABLED")
				s.ExpectWrites(2)
			})
		})
	}
}

func TestRoomsThatCannotBeListedDoNotKeepTheLeaverIn(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.Inject(sandbox.Fault{Path: "/streams/list", Status: 403})
		s.Pod.Inject(sandbox.Fault{Path: "/group/list", Status: 403})
		s.says(admin, "/offboard bob successor=jane", "could not list all of this user's rooms", "could not read the information-barrier groups")
		s.says(admin, "/confirm CHG-1", "CHG-1 applied")
	})
}

func TestSuccessorWhoHasLeftARoomIsNotAddedToIt(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/offboard bob successor=jane")
		s.Must(s.Pod.Leave(sandbox.PipelineRoom, jane))
		s.says(admin, "/confirm CHG-1", "partly applied", "no longer in the room")
		s.ExpectWrites(2)
	})
}

func TestOnlyOwnerOfAPolicyRoomTakesASecondPerson(t *testing.T) {
	policy := `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    readers: {roomMembers: [` + sandbox.PipelineRoom + `], allow: [read]}
`
	play(t, policy, func(s scene) {
		s.says(admin, "/disable-user bob", "needs approval", "the only owner of a room")
		s.says(admin, "/offboard bob successor=jane", "needs approval", "the only owner of a room")
		s.says(admin, "/disable-user priya", "waits for you to confirm")
	})
	shared := sandbox.Stream{ID: "SharedRoom", Type: sandbox.Room, Name: "Shared", Members: []int64{kenji, fiona, admin}, Owners: []int64{kenji, fiona}}
	playWith(t, bottest.Options{Config: strings.Replace(policy, sandbox.PipelineRoom, shared.ID, 1), Stopped: true}, func(s scene) {
		s.Pod.AddStream(shared)
		s.Start()
		s.says(admin, "/offboard kenji fiona successor=admin2", "needs approval", "the only owner", "Not handed over")
		s.says(admin, "/disable-user kenji", "CHG-2 waits for you to confirm")
		s.edit(fiona, disable)
		s.says(admin, "/confirm CHG-2", "void", "the only owner")
		s.says(admin, "/disable-user kenji", "needs approval")
	})
}

func TestCreationThatStaysUnconfirmedStillGivesControl(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.SetQuirks(sandbox.Quirks{LookupDelay: 5 * time.Minute})
		s.says(admin, joiner)
		s.Pod.Inject(sandbox.Fault{Path: creates, Status: 504, AfterApplying: true})
		s.starts(admin, "/confirm CHG-1")
		s.hears(10*time.Minute, "CHG-1 unconfirmed", "create no other")
		s.Restart()
		s.says(admin, "/add-role ana L1_SUPPORT", "needs approval", "controls")
	})
}

func TestNewAccountThatReadsLateGetsItsEntitlements(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, joiner)
		s.Pod.Inject(sandbox.Fault{Method: "GET", Path: "/pod/v2/admin/user/100001", Status: 400, Times: 40})
		s.starts(admin, "/confirm CHG-1")
		s.hears(time.Minute, "CHG-1 applied")
		s.ExpectWrites(2)
	})
}

func TestSignOutEndsWhateverThePodSaysOfSessions(t *testing.T) {
	for outcome, fault := range map[string]sandbox.Fault{
		"CHG-1 applied":     {Method: "GET", Path: "/sessions", Status: 200, Body: "{}"},
		"CHG-1 applied: en": {Method: "GET", Path: "/sessions", Status: 500},
		"/suspend-user":     {Path: "/sessions", Status: 501},
		"CHG-1 unconfirmed": {Path: "/logout", Status: 502},
	} {
		play(t, "", func(s scene) {
			s.edit(bob, func(u *sandbox.User) { u.Sessions = nil; u.SignIn(time.Now().Add(time.Minute)) }) // by the pod's clock
			fault.Times = sandbox.Forever
			s.Pod.Inject(fault)
			said := s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/sign-out bob"})
			s.holds(bottest.Text(append(said, s.Wait(time.Minute)...)), outcome)
			s.says(admin, "/suspend-user bob until=1d reason=Stolen", "applied")
		})
	}
}

func TestEntitlementsThatCannotBeReadBackFreeTheirUser(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.AfterWrite(func(sandbox.Write) {
			s.Pod.Inject(sandbox.Fault{Method: "GET", Path: "/features", Status: 500, Times: sandbox.Forever})
		})
		s.starts(admin, "/add-entitlement jane external-chat")
		s.hears(2*time.Minute, "CHG-1 unconfirmed", "/entitlements jane")
	})
}

func TestOffboardingSaysWhatIsLeft(t *testing.T) {
	play(t, "", func(s scene) {
		s.edit(bob, func(u *sandbox.User) { u.Roles = append(u.Roles, "L1_SUPPORT") })
		s.says(admin, "/offboard bob")
		s.edit(bob, func(u *sandbox.User) { u.Roles = append(u.Roles, "L2_SUPPORT") })
		s.Pod.Inject(sandbox.Fault{Path: "/status/update", Status: 403})
		s.says(admin, "/confirm CHG-1", "Still to do: disable bob.", "may still be in use", "has gained L2_SUPPORT")
	})
}
