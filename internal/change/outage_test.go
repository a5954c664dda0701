package change_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func (s scene) fails(path string, status int) {
	s.Pod.Inject(sandbox.Fault{Path: path, Status: status, Times: sandbox.Forever})
}

func TestFailingScheduledWriteLeavesItsTargetFree(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/add-role jane L1_SUPPORT until=2min", "applied")
		s.says(admin, "/update-user jane title=VP at=1min", "scheduled")
		s.fails("/1001/update", 500)
		s.hears(3*time.Minute, "CHG-2 is held up")
		s.equal("the roles after their end", fmt.Sprint(s.User(jane).Roles), "[INDIVIDUAL]")
		s.starts(admin2, "/suspend-user jane until=1d reason=Incident")
		s.Wait(15 * time.Second)
		s.says(admin2, "/user jane", "Incident")
		s.hears(10*time.Minute, "CHG-2 unconfirmed")
	})
}

func TestFailingRowsOfAScheduledJobHoldUpNoOther(t *testing.T) {
	play(t, "limits: {podRequestsPerSecond: 6}", func(s scene) {
		s.starts(admin, "/disable-user jane bob zoe at=2min")
		s.Wait(10 * time.Second)
		s.starts(admin, "/confirm CHG-1")
		s.fails("/1001/status/update", 500)
		s.fails("/1002/status/update", 500)
		s.Wait(3 * time.Minute)
		zoe, _ := s.Pod.UserByName("zoe")
		s.equal("whether Zoe is disabled", fmt.Sprint(zoe.Disabled), "true")
		s.hears(15*time.Minute, "1 applied", "2 unconfirmed")
	})
}

func TestScheduledJobOutlastsAnOutageAndARestart(t *testing.T) {
	for command, path := range map[string]string{"/offboard bob zoe": "/pod/v2/admin/user/1002", "/add-entitlement jane zoe external-chat": "/features"} {
		play(t, "", func(s scene) {
			s.says(admin, command+" at=1min")
			s.says(admin, "/confirm CHG-1", "scheduled")
			s.fails(path, 503)
			s.Wait(4 * time.Minute)
			s.Must(s.Stop())
			s.Pod.ClearFaults()
			s.heardIn(append(s.Start(), s.Wait(time.Minute)...), desk, "2 applied")
		})
	}
}

func TestUnreadableCoOwnerOnlyDelaysALeaver(t *testing.T) {
	const policy = `policy:
  groups:
    admins: {podRoles: [SUPER_ADMINISTRATOR], allow: ["*"]}
    readers: {roomMembers: [SharedRoom], allow: [read]}
`
	for _, leavers := range []string{"kenji", "kenji bob"} {
		playWith(t, bottest.Options{Config: policy, Stopped: true}, func(s scene) {
			s.Pod.AddStream(sandbox.Stream{ID: "SharedRoom", Type: sandbox.Room, Name: "Shared", Members: []int64{kenji, fiona, admin}, Owners: []int64{kenji, fiona}})
			s.Start()
			s.says(admin, "/disable-user "+leavers+" at=5min")
			s.says(admin, "/confirm CHG-1", "scheduled")
			s.says(admin, "/add-entitlement kenji external-chat until=6min", "applied")
			s.fails(fmt.Sprint("/admin/user/", fiona), 503)
			said := bottest.Text(s.Wait(8 * time.Minute))
			s.holds(said, "CHG-1 is held up", "CHG-3 applied")
			s.equal("whether it was given up", fmt.Sprint(strings.Contains(said, "will not run")), "false")
			s.Pod.ClearFaults()
			s.Wait(2 * time.Minute)
			s.equal("whether Kenji is disabled", fmt.Sprint(s.User(kenji).Disabled), "true")
		})
	}
}

func TestAlarmComesAfterAGrantThatWasSlowToShow(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.SetQuirks(sandbox.Quirks{ReadLag: 30 * time.Second})
		s.starts(admin, "/add-role jane L1_SUPPORT until=5s")
		s.Wait(15 * time.Second)
		s.fails(janeReads, 503)
		s.heardIn(s.Wait(2*time.Minute), approvals, "The end of CHG-1 is overdue")
	})
}

func TestManyLeasesEndUnderALowRateLimit(t *testing.T) {
	for _, rate := range []int{5, 30} {
		play(t, fmt.Sprintf("limits: {podRequestsPerSecond: %d, roomMessagesPerSecond: 1000}", rate), func(s scene) {
			ids, err := s.Pod.GenerateUsers(90, nil)
			s.Must(err)
			s.starts(admin, "/add-entitlement "+strings.Trim(fmt.Sprint(ids), "[]")+" external-chat until=12:15")
			s.Wait(4 * time.Minute)
			s.starts(admin, "/confirm CHG-1")
			said := bottest.Text(s.Wait(20 * time.Minute))
			s.ExpectWrites(2 * len(ids))
			s.equal("the alarms", fmt.Sprint(strings.Count(said, "is overdue")), "0")
		})
	}
}

func TestPutOffGrantYieldsToALaterOne(t *testing.T) {
	for _, command := range []string{"/add-role jane L1_SUPPORT", "/add-role jane L1_SUPPORT until=8h", "/add-role jane zoe L1_SUPPORT"} {
		play(t, "", func(s scene) {
			s.starts(admin, command+" at=1min")
			s.starts(admin, "/confirm CHG-1")
			s.fails("/1001/roles/add", 503)
			s.Wait(4 * time.Minute)
			s.Pod.ClearFaults()
			s.says(admin2, "/add-role jane L1_SUPPORT until=10min", "CHG-2 applied")
			s.hears(15*time.Minute, "CHG-2 has changed the same thing")
			s.equal("the roles after the later end", fmt.Sprint(s.User(jane).Roles), "[INDIVIDUAL]")
		})
	}
}

func TestPutOffChangeCanBeCancelled(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/update-user jane title=VP at=1min", "scheduled")
		s.fails("/1001/update", 503)
		s.Wait(4 * time.Minute)
		s.Pod.ClearFaults()
		s.says(admin2, "/cancel CHG-1", "only the requester")
		s.says(admin, "/cancel CHG-1", "unconfirmed", "cancelled it")
		s.Wait(time.Hour)
		s.ExpectWrites(0)
	})
}

func TestRoleGainedBetweenTriesKeepsNoLeaverIn(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/offboard bob at=1min")
		s.says(admin, "/confirm CHG-1", "scheduled")
		s.fails("/1002/status/update", 503)
		s.Wait(4 * time.Minute)
		s.Pod.ClearFaults()
		s.says(admin2, "/add-role bob L1_SUPPORT", "applied")
		s.Wait(5 * time.Minute)
		s.equal("whether Bob is disabled", fmt.Sprint(s.User(bob).Disabled), "true")
	})
}

func TestChangeBehindAPutOffOneSaysSo(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/update-user jane title=VP at=1min", "scheduled")
		s.says(admin, "/update-user jane location=Paris at=2min", "scheduled")
		s.fails("/1001/update", 500)
		s.hears(4*time.Minute, "CHG-2 is held up", "earlier Change to the same user")
	})
}

func TestSecondAttemptToDisableDoesNotEndThePutOffOne(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/offboard bob at=1min")
		s.says(admin, "/confirm CHG-1", "scheduled")
		s.fails("/1002/status/update", 503)
		s.Wait(4 * time.Minute)
		s.starts(admin2, "/disable-user bob")
		s.Wait(10 * time.Second)
		s.starts(admin2, "/confirm CHG-2")
		s.hears(30*time.Second, "CHG-2 unconfirmed")
		s.Pod.ClearFaults()
		s.hears(3*time.Minute, "CHG-1 applied")
		s.equal("whether Bob is disabled", fmt.Sprint(s.User(bob).Disabled), "true")
	})
}

func TestRefusedGrantThatWasPutOffLiftsNoLaterEnd(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, "/add-role jane L1_SUPPORT at=1min", "scheduled")
		s.fails("/1001/roles/add", 401)
		s.Wait(4 * time.Minute)
		s.Pod.ClearFaults()
		said := s.Post(sandbox.Post{From: admin2, Stream: desk, Text: "/add-role jane L1_SUPPORT until=59s"})
		s.heardIn(append(said, s.Wait(15*time.Minute)...), desk, "CHG-2 has changed the same thing")
		s.equal("the roles after the later end", fmt.Sprint(s.User(jane).Roles), "[INDIVIDUAL]")
	})
}
