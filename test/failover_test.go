//go:build unix

package test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/pgtest"
)

const (
	leading    = `"msg":"leading"`
	standingBy = `"msg":"standing by`
)

// pair is two bots on one PostgreSQL database.
type pair struct {
	*site
	first, second   *replica
	leader, standby *process
}

func newPair(t *testing.T) *pair {
	s := newSite(t, pgtest.Database)
	p := &pair{site: s, first: s.replica(), second: s.replica()}
	p.leader = p.first.lead()
	p.standby = p.second.start()
	p.standby.awaitLog(standingBy)
	return p
}

func (p *pair) awaitTakeover() {
	p.t.Helper()
	since := time.Now()
	p.standby.awaitLog(leading)
	p.t.Logf("the standby took over after %v", time.Since(since).Round(time.Millisecond))
}

// expectDeposed waits for the first leader to stand by, and checks how many writes it has sent.
func (p *pair) expectDeposed(writes int64) {
	p.t.Helper()
	p.leader.awaitLog(standingBy)
	if sent := p.first.writes.Load(); sent != writes {
		p.t.Errorf("the deposed leader sent %d writes, want %d", sent, writes)
	}
}

// expectBothApplied stops the second replica, and wants each of two commands written once.
func (p *pair) expectBothApplied() {
	p.t.Helper()
	p.standby.terminate()
	p.expectWrites(2)
	p.expectSettled(2)
}

// holdLeadersRead stalls the leader as it plans a change to Jane, before it has stored an intent.
func (p *pair) holdLeadersRead() (awaitRead, release func()) {
	arrived, hold := make(chan struct{}), make(chan struct{})
	arrive := sync.OnceFunc(func() { close(arrived) })
	release = sync.OnceFunc(func() { close(hold) })
	p.t.Cleanup(release)
	stall := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet || !strings.HasSuffix(r.URL.Path, fmt.Sprint("/admin/user/", sandbox.Jane)) {
			p.pod.ServeHTTP(w, r)
			return
		}
		// The answer is the account as it is now, so that a leader that wakes still has something to write.
		answer := httptest.NewRecorder()
		p.pod.ServeHTTP(answer, r)
		arrive()
		<-hold
		maps.Copy(w.Header(), answer.Header())
		_, _ = answer.Body.WriteTo(w)
	})
	p.first.intercept.Store(&stall)
	return func() {
		select {
		case <-arrived:
		case <-time.After(patience):
			p.t.Fatal("the leader never read the account")
		}
	}, release
}

func TestStandbyIsReadyAndReadsNoFeed(t *testing.T) {
	p := newPair(t)
	p.say("/update-user jane title=First")
	p.awaitReply("CHG-1 applied")
	if status, body := p.standby.probe("/readyz"); status != http.StatusOK {
		t.Errorf("the standby is not ready: %d %s", status, body)
	}
	for bot, want := range map[*process]string{p.leader: "symadmin_leader 1", p.standby: "symadmin_leader 0"} {
		if _, metrics := bot.probe("/metrics"); !strings.Contains(metrics, want) {
			t.Errorf("the metrics lack %q", want)
		}
	}
	if calls := p.second.feedCalls.Load(); calls > 0 {
		t.Errorf("the standby made %d calls to the datafeed", calls)
	}

	p.leader.terminate()
	p.awaitTakeover()
	p.say("/update-user jane title=Second")
	p.awaitReply("CHG-2 applied", "First", "Second")
	p.standby.terminate()
	if feeds := p.pod.Feeds(); len(feeds) != 1 {
		t.Errorf("the replicas hold %d feeds", len(feeds))
	}
	p.expectSettled(2)
}

func TestStandbyFinishesTheWriteOfAKilledLeader(t *testing.T) {
	t.Parallel()
	for _, point := range []crashPoint{beforeWrite, duringWrite, afterWrite} {
		t.Run(point.name, func(t *testing.T) {
			p := newPair(t)
			p.killAt(p.first, point, 1, func() *process { return p.leader })
			p.say("/update-user @jane title=First")
			p.say("/update-user jane title=Second")
			p.leader.awaitKill()
			p.awaitTakeover()
			p.awaitReply("CHG-1 applied", "Sales Associate", "First")
			p.awaitReply("CHG-2 applied", "First", "Second")
			p.expectBothApplied()
		})
	}
}

func TestLeaderThatWakesFromAPauseStartsNoWrite(t *testing.T) {
	p := newPair(t)
	awaitRead, release := p.holdLeadersRead()
	p.say("/update-user jane title=First")
	awaitRead()
	p.leader.signal(syscall.SIGSTOP)
	p.awaitTakeover()
	p.awaitReply("applied", "Sales Associate", "First")

	// The old leader's last read of the datafeed is still open, and may swallow this.
	p.say("/update-user jane title=Second")
	p.awaitReply("applied", "First", "Second")
	release()
	p.leader.signal(syscall.SIGCONT)
	p.expectDeposed(0)
	p.leader.terminate()
	p.expectBothApplied()
}

func TestOneReplicaLeadsAfterTheLockConnectionEnds(t *testing.T) {
	p := newPair(t)
	awaitRead, release := p.holdLeadersRead()
	p.say("/update-user jane title=First")
	awaitRead()
	// Paused, the leader cannot win its own lock back before the standby tries.
	p.leader.signal(syscall.SIGSTOP)
	pgtest.Depose(t, p.store)
	p.awaitTakeover()
	release()
	p.leader.signal(syscall.SIGCONT)
	p.awaitReply("applied", "Sales Associate", "First")
	p.expectDeposed(0)

	// Left alone, a leader that loses its connection leads again.
	p.leader.terminate()
	pgtest.Depose(t, p.store)
	since := time.Now()
	p.standby.awaitLog(`(?s)` + leading + `.*` + leading)
	t.Logf("the only replica led again after %v", time.Since(since).Round(time.Millisecond))
	p.say("/update-user jane title=Second")
	p.awaitReply("applied", "First", "Second")
	p.expectBothApplied()
}

func TestNothingIsWrittenOrAcknowledgedWhileTheStoreIsUnreachable(t *testing.T) {
	s := newSite(t, pgtest.Database)
	bot := s.replica().lead()
	restore := pgtest.Cut(t, s.store)
	s.say("/update-user jane title=First")
	eventually(t, "the bot is not ready", func() bool {
		status, _ := bot.probe("/readyz")
		return status == http.StatusServiceUnavailable
	})
	s.expectWrites(0)
	if feed := s.pod.Feeds()[0]; feed.Queued+feed.Unacked == 0 {
		t.Error("the command was acknowledged")
	}

	restore()
	s.awaitReply("CHG-1 applied", "First")
	if status, body := bot.probe("/readyz"); status != http.StatusOK {
		t.Errorf("the bot is still not ready: %d %s", status, body)
	}
	bot.terminate()
	s.expectWrites(1)
	s.expectSettled(1)
}
