//go:build unix

package test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"symadmin/internal/testkit/pgtest"
)

// awaitReadiness waits for /readyz to give a status, with part in its body.
func (p *process) awaitReadiness(status int, part string) {
	p.t.Helper()
	eventually(p.t, "/readyz says "+part, func() bool {
		got, body := p.probe("/readyz")
		return got == status && strings.Contains(body, part)
	})
}

// expectExit waits for the process to end, and checks its code and output.
func (p *process) expectExit(code int, parts ...string) {
	p.t.Helper()
	if got := p.exitCode(); got != code {
		p.t.Errorf("exit code %d, want %d:\n%s", got, code, p.said())
	}
	for _, part := range parts {
		if !strings.Contains(p.said(), part) {
			p.t.Errorf("the output lacks %q:\n%s", part, p.said())
		}
	}
}

func TestReplicasFollowASwitchover(t *testing.T) {
	t.Parallel()
	for name, retire := range map[string]func(*pgtest.Server){
		"read-only": func(old *pgtest.Server) {
			old.SetReadOnly(true)
			old.AwaitStandbys()
		},
		"stopped": (*pgtest.Server).Stop,
	} {
		t.Run(name, func(t *testing.T) {
			var old, next *pgtest.Server
			s := newSite(t, func(t testing.TB) string {
				old = pgtest.Start(t)
				next = old.Standby()
				return old.URLVia(next.Address, old.Address)
			})
			leader, follower := s.replica().lead(), s.replica().start()
			follower.awaitLog(standingBy)
			bots := []*process{leader, follower}
			s.say("/update-user jane title=First")
			s.awaitReply("CHG-1 applied")

			retire(old)
			for _, bot := range bots {
				bot.awaitReadiness(http.StatusServiceUnavailable, "read-only")
			}
			s.say("/update-user jane title=Second")
			s.expectWrites(1)

			next.Promote()
			since := time.Now()
			s.awaitReply("CHG-2 applied", "First", "Second")
			t.Logf("the command was answered %v after the promotion", time.Since(since).Round(time.Millisecond))
			leaders := 0
			for _, bot := range bots {
				bot.awaitReadiness(http.StatusOK, "ok")
				_, metrics := bot.probe("/metrics")
				leaders += strings.Count(metrics, "\nsymadmin_leader 1")
			}
			if leaders != 1 {
				t.Errorf("%d replicas lead", leaders)
			}
			for _, bot := range bots {
				bot.terminate()
			}
			s.expectWrites(2)
			s.expectSettled(2)
		})
	}
}

func TestCommandsOnAServerThatCannotBeLed(t *testing.T) {
	var server *pgtest.Server
	s := newSite(t, func(t testing.TB) string {
		server = pgtest.Start(t)
		return server.PgBouncer("pool_mode = session")
	})
	symadmin := func(args ...string) *process { return launch(t, append(args, "--config", s.replica().config)...) }
	symadmin("check").expectExit(0, "pass  store")
	bot := s.replica().lead()
	s.say("/update-user jane title=First")
	s.awaitReply("CHG-1 applied")
	bot.terminate()

	s.store = server.PgBouncer("pool_mode = transaction")
	symadmin("check").expectExit(1, "fail  store", "pool_mode to session")
	symadmin("run").expectExit(1, "pool_mode to session")

	s.store = server.AddUser("guest") + "&search_path=empty"
	server.Exec(`CREATE SCHEMA empty; GRANT USAGE ON SCHEMA empty TO guest`)
	symadmin("check").expectExit(1, "fail  store", "GRANT CREATE ON SCHEMA empty TO guest")
	server.Exec(`CREATE TABLE empty.goose_db_version (version_id bigint)`)
	symadmin("run").expectExit(1, "another application", "CREATE SCHEMA")

	s.store = server.Standby().URL()
	symadmin("check").expectExit(1, "fail  store", "it is a standby: name the primary")
	symadmin("audit", "verify").expectExit(0, "ok: 3 entries")
	symadmin("audit", "export").expectExit(0, `"outcome":"applied"`)
	bot = symadmin("run")
	bot.awaitLog("cannot lead.*it is a standby")
	bot.awaitReadiness(http.StatusServiceUnavailable, "read-only")
	bot.terminate()
}
