package change_test

import (
	"fmt"
	"io"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func (s scene) heardIn(said []sandbox.Message, stream string, parts ...string) {
	s.t.Helper()
	s.holds(bottest.Text(bottest.In(said, stream)), parts...)
}

func TestLeaverDoesNotReadOfItFirst(t *testing.T) {
	play(t, "policy: {alwaysApprove: [offboard], groups: {admins: {users: [admin, admin2, desk2], allow: ['*']}, readers: {users: [helpdesk], allow: [read]}}}", func(s scene) {
		im := s.Pod.IM(admin)
		said := s.Post(sandbox.Post{From: admin, Stream: im, Text: "/offboard admin2 at=friday reason=Dismissed"})
		s.Expect(s.One(said, approvals), "/pending CHG-1")
		s.decides(desk2, "/pending CHG-1", "offboard Arun Bose")
		s.decides(admin2, "/approve CHG-1", "it takes someone else")
		s.decides(desk2, "/approve CHG-1", "scheduled")

		s.decides(desk2, "/user admin2", "CHG-1: on Fri 25 Dec")
		s.decides(admin, "/pending", "CHG-1", "its time")
		s.hides(s.saysIn(s.Pod.IM(helpdesk), helpdesk, "/user admin2"), "CHG-1")
		for _, command := range []string{"/user admin2", "/pending", "/history", "/history admin2", "/history CHG-1", "/pending CHG-1"} {
			s.says(admin, command)
			s.saysIn(s.Pod.IM(admin2), admin2, command)
		}
		s.decides(admin2, "/cancel CHG-1", "Refused")
		for _, stream := range []string{desk, approvals, sandbox.AuditRoom, s.Pod.IM(admin2)} {
			for _, message := range s.Pod.Messages(stream) {
				if message.From == sandbox.Bot {
					s.hides(message, "offboard", "Dismissed", "DISABLED", "on admin2")
				}
			}
		}
		s.decides(admin, "/history admin2", "/offboard scheduled for Fri 25 Dec")
	})
}

func TestMissedStartRunsWithinTheGraceOrIfItTakesAccessAway(t *testing.T) {
	schedule := func(s scene) {
		s.says(admin, "/update-user jane title=VP at=10min")
		s.says(admin, "/update-user zoe title=VP at=100min")
		s.says(admin, "/suspend-user bob at=10min until=30d reason=Leave")
	}
	check := func(s scene, said []sandbox.Message) {
		s.heardIn(said, desk, "CHG-1 missed", "CHG-2 applied", "CHG-3 applied")
		s.heardIn(said, approvals, "CHG-1 missed", "within 1 hour")
		s.ExpectWrites(2)
	}
	play(t, "", func(s scene) {
		schedule(s)
		s.Must(s.Stop())
		s.Wait(2 * time.Hour)
		check(s, s.Start())
	})
	play(t, "", func(s scene) {
		schedule(s)
		s.says(admin2, "/freeze")
		s.says(admin, "/disable-user max at=1h", "frozen")
		said := s.Wait(2 * time.Hour)
		s.heardIn(said, approvals, "CHG-3 is held up", "frozen")
		s.ExpectWrites(0)
		check(s, append(said, s.Post(sandbox.Post{From: admin2, Stream: desk, Text: "/unfreeze"})...))
	})
}

func TestLateApprovalCountsAsAMissedStart(t *testing.T) {
	for late, outcome := range map[time.Duration]string{30 * time.Minute: "CHG-1 applied", 2 * time.Hour: "CHG-1 missed"} {
		play(t, "", func(s scene) {
			s.says(helpdesk, newEmail+" at=1min")
			s.Wait(late)
			s.heardIn(s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/approve CHG-1"}), desk, "missed start", outcome)
		})
	}
}

func TestScheduledChangeWaitsOutAnOutage(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, retitle+" at=1min")
		s.Pod.Inject(sandbox.Fault{Path: "/admin/user/", Status: 503, Times: sandbox.Forever})
		s.heardIn(s.Wait(10*time.Minute), approvals, "CHG-1 is held up", "503")
		s.Pod.ClearFaults()
		s.hears(time.Minute, "CHG-1 applied")
		s.says(admin, "/update-user jane title=CEO at=1min")
		s.Pod.Inject(sandbox.Fault{Path: updates, Status: 400})
		s.heardIn(s.Wait(2*time.Minute), approvals, "CHG-2 failed", "400")
	})
}

func TestLossOfTheRightIsToldAtOnce(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/offboard bob at=30d")
		s.says(admin, "/confirm CHG-1", "scheduled")
		s.edit(admin, func(u *sandbox.User) { u.Roles = []string{"INDIVIDUAL"} })
		s.heardIn(s.Wait(20*time.Second), approvals, "CHG-1 will not run as things stand", "offboard", "Bob Smith")
		s.equal("what is said after a restart", bottest.Text(append(s.Restart(), s.Wait(time.Minute)...)), "")
		s.heardIn(s.Post(sandbox.Post{From: admin2, Stream: desk, Text: "/undo"}), desk, "no Change")

		s.edit(admin, func(u *sandbox.User) { u.Roles = append(u.Roles, "SUPER_ADMINISTRATOR") })
		s.hears(20*time.Second, "CHG-1 can run again")
		s.heardIn(s.Post(sandbox.Post{From: admin2, Stream: desk, Text: "/suspend-user admin until=90d reason=Leave"}), approvals, "CHG-1 will not run", "no longer active")
		s.Must(s.Stop())
		s.Wait(31 * 24 * time.Hour)
		s.heardIn(s.Start(), approvals, "CHG-1 void", "no longer active", "Bob Smith")
		s.ExpectWrites(1)
	})
}

func TestScheduledOffboardingReadsRoomsAndRolesAfresh(t *testing.T) {
	for _, leavers := range []string{"bob", "bob zoe"} {
		play(t, "", func(s scene) {
			s.says(admin, "/offboard "+leavers+" successor=jane at=1h")
			s.says(admin, "/confirm CHG-1", "scheduled")
			s.bobsRooms(2, 1)
			s.edit(bob, func(u *sandbox.User) {
				u.Roles, u.EmailAddress = append(u.Roles, "L1_SUPPORT"), "elsewhere@acme.example"
			})
			s.hears(61*time.Minute, "applied", "3, to Jane Doe", "L1_SUPPORT")
			s.equal("the roles", fmt.Sprint(s.User(bob).Roles, s.User(bob).Disabled), "[INDIVIDUAL] true")
		})
	}
}

func TestScheduledOffboardingSkipsAHandoverThatWouldNeedASecondPerson(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/offboard bob successor=me at=1h", "waits for you to confirm")
		s.says(admin, "/confirm CHG-1", "scheduled")
		s.Must(s.Pod.Join(sandbox.PipelineRoom, admin))
		said := s.Wait(61 * time.Minute)
		s.heardIn(said, desk, "CHG-1 partly applied", "hands a room to the requester")
		s.heardIn(said, approvals, "CHG-1 partly applied")
		s.ExpectWrites(2)
	})
}

func TestSheetAndFormCanBeScheduled(t *testing.T) {
	play(t, "", func(s scene) {
		s.attaches(admin, "/add-role L1_SUPPORT at=1h until=1h", "username\njane\nzoe\n")
		s.says(admin, "/confirm CHG-1", "is scheduled", "for 1 hour")
		s.Expect(s.One(s.Press(admin, s.says(admin, "/edit-user max at=1h"), "save", values{"title": {"VP"}}), desk), "CHG-2 is scheduled")
		s.hears(61*time.Minute, "2 applied", "CHG-2 applied")
		s.ExpectWrites(3)
		s.Wait(time.Hour)
		s.ExpectWrites(5)
	})
}

func TestRightThatCannotBeTakenBackRaisesTheAlarmUntilItIs(t *testing.T) {
	for name, fault := range map[string]sandbox.Fault{"refused": {Path: "/roles/remove", Status: 403}, "down": {Path: janeReads, Status: 503},
		"throttled": {Path: "/roles/remove", Status: 429, RetryAfter: 20 * time.Second}} {
		t.Run(name, func(t *testing.T) {
			play(t, "listen: 127.0.0.1:9090", func(s scene) {
				s.says(admin, "/add-role jane L1_SUPPORT until=1min", "applied")
				s.edit(admin, disable)
				fault.Times = sandbox.Forever
				s.Pod.Inject(fault)
				s.Expect(s.One(s.Wait(time.Hour), approvals), "end of CHG-1 is overdue", "Jane Doe")
				s.holds(s.metrics(), "symadmin_overdue_rights 1")
				s.Restart()
				s.Wait(time.Minute)

				s.Pod.ClearFaults()
				said := s.Wait(2 * time.Minute)
				s.heardIn(said, approvals, "CHG-2 applied")
				s.heardIn(said, s.Pod.IM(jane), "took the role L1_SUPPORT from you")
				s.holds(s.metrics(), "symadmin_overdue_rights 0")
				s.ExpectWrites(2)
			})
		})
	}
}

func (s scene) metrics() string {
	s.t.Helper()
	response, err := s.Probes().Get("http://bot/metrics")
	s.Must(err)
	defer func() { s.Must(response.Body.Close()) }()
	body, err := io.ReadAll(response.Body)
	s.Must(err)
	return string(body)
}

func TestUnconfirmedGrantStillEndsAndAFailedOneLeavesNoEnd(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.Inject(sandbox.Fault{Path: "/roles/add", Status: 400})
		s.says(admin, "/add-role zoe L1_SUPPORT until=1h", "failed")
		s.Pod.Inject(sandbox.Fault{Path: "/roles/add", Status: 504, Times: sandbox.Forever})
		s.starts(admin, "/add-role jane L1_SUPPORT until=1h")
		s.hears(time.Minute, "unconfirmed")
		for _, id := range []int64{jane, sandbox.Zoe} {
			s.edit(id, func(u *sandbox.User) { u.Roles = append(u.Roles, "L1_SUPPORT") })
		}
		s.Wait(2 * time.Hour)
		s.equal("the roles", fmt.Sprint(s.User(jane).Roles, s.User(sandbox.Zoe).Roles), "[INDIVIDUAL] [INDIVIDUAL L1_SUPPORT]")
	})
}

func TestWaitingRenewalDoesNotEndARightThatWasGivenForGoodMeanwhile(t *testing.T) {
	play(t, withApprovingBot, func(s scene) {
		s.says(admin, "/add-role jane L1_SUPPORT until=2h", "applied")
		s.says(helpdesk, "/add-role jane L1_SUPPORT until=3h", "CHG-2 needs approval")
		s.says(admin, "/add-role jane L1_SUPPORT", "for good")
		s.says(admin2, "/approve CHG-2", "void", "has changed")
		s.Wait(4 * time.Hour)
		s.ExpectWrites(1)
	})
}

func TestShortOutageAtTheTimeKeepsNoLeaverIn(t *testing.T) {
	for _, leavers := range []string{"bob", "bob zoe"} {
		for _, path := range []string{"/1002/status/update", "/pod/v2/admin/user/1002"} {
			play(t, "", func(s scene) {
				s.says(admin, "/offboard "+leavers+" at=1min")
				s.says(admin, "/confirm CHG-1", "scheduled")
				s.Pod.Inject(sandbox.Fault{Path: path, Status: 503, Times: sandbox.Forever})
				s.Wait(5 * time.Minute)
				s.Pod.ClearFaults()
				s.hears(3*time.Minute, "applied")
				s.equal("whether Bob is disabled", fmt.Sprint(s.User(bob).Disabled), "true")
			})
		}
	}
}

func TestTargetThatLeavesTheRequestersReachIsToldAtOnce(t *testing.T) {
	const policy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    helpdesk: {users: [helpdesk], only: {department: [Sales]}, allow: [read, offboard, bulk]}
`
	for _, leavers := range []string{"bob", "jane bob"} {
		play(t, policy, func(s scene) {
			s.says(helpdesk, "/offboard "+leavers+" at=30min")
			s.says(helpdesk, "/confirm CHG-1", "scheduled")
			s.equal("what is said meanwhile", bottest.Text(s.Wait(time.Minute)), "")
			s.Must(s.Pod.Join(approvals, bob))
			s.says(admin, "/update-user bob dept=Legal", "applied")
			s.Pod.Inject(sandbox.Fault{Path: "/pod/v2/admin/user/1002", Status: 403})
			warning := s.One(s.Wait(time.Minute), approvals)
			s.Expect(warning, "CHG-1 will not run")
			s.hides(warning, "Bob", "offboard of")
			cancelled := s.One(s.Post(sandbox.Post{From: helpdesk, Stream: desk, Text: "/cancel CHG-1 reason=Stays"}), approvals)
			s.Expect(cancelled, "CHG-1 cancelled")
			s.hides(cancelled, "Stays")
		})
	}
}

func TestTargetOfAScheduledJobFindsNothingInTheHistory(t *testing.T) {
	play(t, "", func(s scene) {
		im := s.Pod.IM(admin)
		s.saysIn(im, admin, "/offboard admin2 zoe at=friday reason=Dismissed")
		s.saysIn(im, admin, "/confirm CHG-1", "scheduled")
		s.hides(s.saysIn(s.Pod.IM(admin2), admin2, "/history"), "CHG-1", "Dismissed")
		s.saysIn(im, admin, "/history", "Dismissed")
	})
}

func TestNoSequenceMakesALimitedRightLast(t *testing.T) {
	for name, steps := range map[string]func(scene){
		"a second grant fails": func(s scene) {
			s.Pod.SetQuirks(sandbox.Quirks{ReadLag: 30 * time.Second, RepeatedRoleChangeFails: true})
			for _, again := range []string{" until=1h", " until=2h", ""} {
				s.starts(admin, "/add-role jane L1_SUPPORT"+again)
				s.Wait(5 * time.Second)
			}
		},
		"it shows only after its end": func(s scene) {
			s.Pod.SetQuirks(sandbox.Quirks{ReadLag: 30 * time.Second})
			s.starts(admin, "/add-role jane L1_SUPPORT until=5s")
		},
		"a side effect is undone": func(s scene) {
			s.says(admin, "/add-entitlement jane external-chat until=1h")
			s.Pod.SetQuirks(sandbox.Quirks{EntitlementsReplaced: true})
			s.says(admin, "/remove-entitlement jane external-rooms", "unasked")
			s.says(admin, "/undo", "on until")
		},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, "", func(s scene) {
				steps(s)
				s.Wait(3 * time.Hour)
				user := s.User(jane)
				chat, _ := user.Entitled("isExternalIMEnabled")
				s.equal("Jane's rights", fmt.Sprint(user.Roles, chat), "[INDIVIDUAL] false")
			})
		})
	}
}

func TestNextShiftFollowsOnFromALease(t *testing.T) {
	for _, at := range []string{"13:00", "15:00"} {
		play(t, "", func(s scene) {
			s.says(admin, "/add-role jane L1_SUPPORT until=13:00", "applied")
			s.says(admin, "/add-role jane L1_SUPPORT until=16:00 at="+at, "scheduled")
			s.Wait(210 * time.Minute)
			s.equal("the roles at half past three", fmt.Sprint(s.User(jane).Roles), "[INDIVIDUAL L1_SUPPORT]")
			s.Wait(time.Hour)
			s.equal("the roles after four", fmt.Sprint(s.User(jane).Roles), "[INDIVIDUAL]")
		})
	}
}

func TestNextShiftDoesNotBringBackARightThatWasTakenAway(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/add-role jane L1_SUPPORT until=13:00", "applied")
		s.says(admin, "/add-role jane L1_SUPPORT until=16:00 at=13:00", "scheduled")
		s.says(admin2, "/remove-role jane L1_SUPPORT reason=Misuse", "applied")
		s.hears(90*time.Minute, "CHG-2", "void")
		s.ExpectWrites(2)
	})
}

func TestNextShiftWaitsForAnEndThatIsSlowToShow(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/add-role jane L1_SUPPORT until=10min", "applied")
		s.says(admin, "/add-role jane L1_SUPPORT until=16:00 at=610s", "scheduled")
		s.Wait(time.Minute)
		s.Pod.SetQuirks(sandbox.Quirks{ReadLag: 30 * time.Second})
		s.hears(20*time.Minute, "CHG-3 applied")
		s.equal("the roles in the next shift", fmt.Sprint(s.User(jane).Roles), "[INDIVIDUAL L1_SUPPORT]")
	})
}

func TestTargetThatBecomesProtectedIsToldAtOnce(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/disable-user bob zoe at=3h")
		s.says(admin, "/confirm CHG-1", "scheduled")
		s.Must(s.Pod.Join(approvals, bob))
		said := append(s.Post(sandbox.Post{From: admin2, Stream: desk, Text: "/add-role bob L1_SUPPORT"}), s.Wait(time.Minute)...)
		s.heardIn(said, desk, "CHG-1 will not run in full", "bob", "has become protected")
		s.heardIn(said, approvals, "CHG-1 will not run in full", "has been told why")
	})
}

func TestEveryShiftOfARotaRuns(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/add-role jane L1_SUPPORT until=13:00", "applied")
		s.says(admin, "/add-role jane L1_SUPPORT at=14:00 until=15:00", "scheduled")
		s.says(admin, "/add-role jane L1_SUPPORT at=16:00 until=17:00", "scheduled")
		s.Wait(6 * time.Hour)
		s.ExpectWrites(6)
	})
}
