//go:build unix

package test

import (
	"testing"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/pgtest"
)

func TestScheduledGrantAndItsEndSurviveKills(t *testing.T) {
	onBothEngines(t, func(t *testing.T, s *site) {
		r := s.replica()
		bot := r.lead()
		s.say("/add-role jane L1_SUPPORT at=2s until=5s")
		s.awaitReply("CHG-1 is scheduled")
		bot.kill()
		r.awaitQuiet()
		for done := range 2 {
			s.crash(r, crashPoint{matches: lifecycleWrite, timing: lost}, 1)
			s.expectWrites(done)
			s.crash(r, crashPoint{matches: lifecycleWrite, timing: applied}, 1)
		}
		bot = r.lead()
		s.awaitReply("CHG-2 applied")
		bot.terminate()
		s.expectWrites(2)
		s.expectSettled(2)
		if jane, _ := s.pod.User(sandbox.Jane); len(jane.Roles) != 1 {
			t.Errorf("Jane has kept %v", jane.Roles)
		}
	})
}

func TestStandbyRunsWhatADeadLeaderHadScheduled(t *testing.T) {
	s := newSite(t, pgtest.Database)
	leader := s.replica().lead()
	standby := s.replica().start()
	standby.awaitLog("standing by")
	s.say("/update-user jane title=VP at=3s")
	s.awaitReply("CHG-1 is scheduled")
	leader.kill()
	s.awaitReply("CHG-1 applied")
	standby.terminate()
	s.expectWrites(1)
	s.expectSettled(1)
}
