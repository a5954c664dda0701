package change_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

const (
	retitle    = "/update-user jane title=VP"
	updates    = "/pod/v2/admin/user/*/update"
	janeReads  = "/pod/v2/admin/user/1001"
	adminReads = "/pod/v2/admin/user/2001"
)

func (s scene) starts(from int64, text string) {
	s.t.Helper()
	s.Post(sandbox.Post{From: from, Stream: desk, Text: text})
}

func (s scene) hears(within time.Duration, parts ...string) {
	s.t.Helper()
	s.holds(bottest.Text(bottest.In(s.Wait(within), desk)), parts...)
}

func disable(u *sandbox.User) { u.Disabled = true }

func TestThrottledWritePassesTheGateAgain(t *testing.T) {
	for name, c := range map[string]struct {
		meanwhile func(scene)
		outcome   string
		writes    int
	}{
		"nothing happens":  {func(scene) {}, "applied", 1},
		"a freeze":         {func(s scene) { s.starts(admin2, "/freeze") }, "frozen", 0},
		"requester leaves": {func(s scene) { s.edit(admin, disable) }, "no longer active", 0},
		"portal edit":      {func(s scene) { s.edit(jane, func(u *sandbox.User) { u.Title = "CEO" }) }, "is now CEO", 0},
	} {
		for way, start := range map[string]func(scene){
			"typed": func(s scene) { s.starts(admin, retitle) },
			"sheet": func(s scene) {
				s.pastes(admin, []string{"username", "title"}, []string{"jane", "VP"})
				s.starts(admin, "/confirm CHG-1")
			},
		} {
			t.Run(name+", "+way, func(t *testing.T) {
				play(t, "", func(s scene) {
					s.Pod.Inject(sandbox.Fault{Path: updates, Status: 429, RetryAfter: 3 * time.Second})
					start(s)
					c.meanwhile(s)
					said := s.Wait(time.Minute)
					if way == "sheet" && name == "a freeze" {
						s.holds(bottest.Text(said), "paused by the freeze")
					} else {
						s.holds(bottest.Text(said), c.outcome)
					}
					for _, message := range said {
						s.hides(message, "unconfirmed")
					}
					s.ExpectWrites(c.writes)
				})
			})
		}
	}
}

func TestWriteThatWaitsForALoginPassesTheGateAgain(t *testing.T) {
	play(t, "", func(s scene) {
		login := make(chan struct{})
		s.Pod.Inject(sandbox.Fault{Path: updates, Status: 401})
		s.Pod.Inject(sandbox.Fault{Path: "/login/", Hold: login})
		s.starts(admin, retitle)
		s.edit(admin, disable)
		close(login)
		s.hears(time.Minute, "CHG-1 skipped", "no longer active")
		s.ExpectWrites(0)
	})
}

// Each answer is worked out first and then delayed, so it is old when it arrives.
func TestSlowReadMakesTheOtherReadingStale(t *testing.T) {
	for name, c := range map[string]struct {
		slow      string
		meanwhile func(scene)
		outcome   string
	}{
		"target slow, requester leaves": {janeReads, func(s scene) { s.edit(admin, disable) }, "no longer active"},
		"rights slow, requester leaves": {adminReads, func(s scene) { s.edit(admin, disable) }, "no longer active"},
		"rights slow, portal edit":      {adminReads, func(s scene) { s.edit(jane, func(u *sandbox.User) { u.Title = "CEO" }) }, "is now CEO"},
	} {
		for _, resend := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", resend ", resend), func(t *testing.T) {
				play(t, "", func(s scene) {
					answer := make(chan struct{})
					delay := sandbox.Fault{Method: "GET", Path: c.slow, Hold: answer, AfterApplying: true}
					if resend {
						s.Pod.Inject(sandbox.Fault{Path: updates, Status: 429, RetryAfter: 2 * time.Second})
						s.starts(admin, retitle)
						s.Pod.Inject(delay)
					} else {
						s.Pod.Inject(delay)
						s.starts(admin, retitle)
					}
					s.Wait(7 * time.Second)
					c.meanwhile(s)
					close(answer)
					s.hears(time.Minute, c.outcome)
					s.ExpectWrites(0)
				})
			})
		}
	}
}

func TestPodThatIsAlwaysSlowIsStillWrittenTo(t *testing.T) {
	playWith(t, bottest.Options{Sandbox: sandbox.Options{Latency: 4 * time.Second}, Stopped: true}, func(s scene) {
		s.Launch()
		s.Wait(2 * time.Minute)
		s.starts(admin, "/update-user @jane title=VP")
		s.hears(time.Minute, "CHG-1 applied")
		s.ExpectWrites(1)
	})
}

func TestWriteInDoubtIsNeverCalledSkipped(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.Inject(sandbox.Fault{Path: updates, Status: 504, RetryAfter: 4 * time.Second})
		s.starts(admin, retitle)
		s.starts(admin2, "/freeze")
		s.hears(time.Minute, "CHG-1 unconfirmed", "it still may", "frozen")
		s.ExpectWrites(0)
	})
}

func TestReadsThatLagWrites(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.SetQuirks(sandbox.Quirks{ReadLag: 300 * time.Millisecond})
		for _, command := range []string{"/add-role jane L1_SUPPORT", "/suspend-user bob until=3d reason=Leave", "/enable-user dave"} {
			s.says(admin, command, " applied:", "[Undo]")
		}
		s.says(admin, "/undo CHG-1", "applied: took the role")
		s.says(admin, "/extend-key svc-pricing", " applied:")

		s.holds(s.together(s.withheld(admin, retitle), s.withheld(admin, "/undo")), "CHG-6 applied", "CHG-7 applied", "undoing CHG-6")
		s.equal("the title", s.User(jane).Title, "Sales Associate")

		s.Wait(time.Minute)
		s.Pod.Inject(sandbox.Fault{Path: updates, Drop: true, AfterApplying: true})
		s.says(admin, retitle, "CHG-8 applied")
		s.ExpectWrites(8)
	})
}

func TestAcceptedWriteThatDoesNotShowIsUnconfirmedAndCanBeUndone(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.SetQuirks(sandbox.Quirks{ReadLag: 20 * time.Second})
		s.starts(admin, "/add-role jane L1_SUPPORT")
		s.hears(time.Minute, "CHG-1 unconfirmed", "the pod accepted it")
		s.Pod.SetQuirks(sandbox.Quirks{})
		s.says(admin, "/undo", "applied: took the role")
		s.ExpectWrites(2)
	})
}

func TestBurstUnderALowRateLimitAllPassesTheGate(t *testing.T) {
	const commands = 100
	for _, rate := range []int{1, 10} {
		play(t, fmt.Sprintf("limits: {podRequestsPerSecond: %d, roomMessagesPerSecond: 1000}", rate), func(s scene) {
			s.Wait(time.Minute)
			var burst []sandbox.Event
			for i := range commands {
				user, err := s.Pod.AddUser(sandbox.User{Attributes: sandbox.Attributes{UserName: fmt.Sprint("temp", i), FirstName: "A", LastName: "Temp"}})
				s.Must(err)
				burst = append(burst, s.withheld(admin, fmt.Sprint("/update-user ", user.ID, " title=VP")))
			}
			before := len(s.Pod.Requests())
			s.together(burst...)
			s.Wait(12 * time.Minute)
			s.ExpectWrites(commands)
			calls := slices.DeleteFunc(s.Pod.Requests()[before:], func(r sandbox.Request) bool { return !strings.HasPrefix(r.Path, "/pod/") })
			if len(calls) > 5*commands {
				s.t.Errorf("at %d a second, the burst took %d calls", rate, len(calls))
			}
		})
	}
}

func TestUnevenlySlowReadsNeitherStopAJobNorGoStale(t *testing.T) {
	const policy = `policy: {groups: {admins: {roomMembers: ["${REMINDERS}"], allow: ["*"]}}}`
	for name, leaves := range map[string]bool{"1 applied": false, "no longer active": true} {
		var slow atomic.Bool
		var roomReads atomic.Int64
		var leave func()
		delay := func(pod http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if slow.Load() && r.URL.Path == janeReads {
					time.Sleep(4 * time.Second)
				} else if slow.Load() && strings.HasSuffix(r.URL.Path, "/membership/list") {
					// The requester's own account has been read by the time that they leave.
					if time.Sleep(time.Second); leaves && roomReads.Add(1) == 3 {
						leave()
					}
					time.Sleep(7 * time.Second)
				}
				pod.ServeHTTP(w, r)
			})
		}
		playWith(t, bottest.Options{Config: policy, Wrap: delay}, func(s scene) {
			leave = func() { _ = s.Pod.EditUser(admin, disable) }
			s.pastes(admin, []string{"username", "title"}, []string{"jane", "VP"})
			slow.Store(true)
			s.starts(admin, "/confirm CHG-1")
			s.hears(2*time.Minute, name)
		})
	}
}
