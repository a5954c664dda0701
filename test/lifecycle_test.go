//go:build unix

package test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"symadmin/internal/sandbox"
)

// lifecycleWrite matches every write of a joiner or a leaver.
func lifecycleWrite(r *http.Request, _ []byte) bool {
	return r.Method == http.MethodPost && strings.HasPrefix(r.URL.Path, "/pod/") && slices.ContainsFunc([]string{"/user/create", "/roles/add", "/roles/remove", "/update", "/promoteOwner", "/logout"},
		func(end string) bool { return strings.HasSuffix(r.URL.Path, end) })
}

// crashThrough kills the bot at each of the decided Change's writes twice: before the pod sees it, and once the pod has applied it.
func (s *site) crashThrough(r *replica, decider int64, decision string, writes int) {
	s.t.Helper()
	_, err := s.pod.Say(decider, sandbox.HelpDeskRoom, decision)
	must(s.t, err)
	for done := range writes {
		s.crash(r, crashPoint{matches: lifecycleWrite, timing: lost}, 1)
		s.expectWrites(done)
		s.crash(r, crashPoint{matches: lifecycleWrite, timing: applied}, 1)
	}
	bot := r.lead()
	s.awaitReply("CHG-1 applied")
	bot.terminate()
	s.expectWrites(writes)
	s.expectSettled(1)
}

func TestJoinerSurvivesAKillBetweenEveryTwoActions(t *testing.T) {
	onBothEngines(t, func(t *testing.T, s *site) {
		r := s.replica()
		bot := r.lead()
		s.say("/create-user first=Ana last=Ruiz username=ana email=ana@acme.example roles=L1_SUPPORT,L2_SUPPORT entitlements=external-chat")
		s.awaitReply("CHG-1 needs approval")
		bot.terminate()
		s.crashThrough(r, sandbox.Admin2, "/approve CHG-1", 4)

		ana, _ := s.pod.User(s.pod.Writes()[0].Target)
		if on, _ := ana.Entitled("isExternalIMEnabled"); !on || len(ana.Roles) != 3 {
			t.Errorf("the joiner has the roles %v and the entitlements %v", ana.Roles, ana.Entitlements)
		}
	})
}

func TestLeaverSurvivesAKillBetweenEveryTwoActions(t *testing.T) {
	onBothEngines(t, func(t *testing.T, s *site) {
		must(t, s.pod.EditUser(sandbox.Bob, func(u *sandbox.User) { u.Roles = append(u.Roles, "L1_SUPPORT") }))
		r := s.replica()
		bot := r.lead()
		s.say("/offboard bob successor=jane")
		s.awaitReply("CHG-1 waits")
		bot.terminate()
		s.crashThrough(r, sandbox.Admin, "/confirm CHG-1", 4)

		bob, _ := s.pod.User(sandbox.Bob)
		room, _ := s.pod.Stream(sandbox.PipelineRoom)
		if !bob.Disabled || len(bob.Roles) != 1 || len(bob.Sessions) > 0 || !slices.Contains(room.Owners, sandbox.Jane) {
			t.Errorf("the leaver is %+v, and their room's owners are %v", bob, room.Owners)
		}
	})
}
