//go:build unix

package test

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"symadmin/internal/sandbox"
)

// holdWrite stalls the next write, before it takes effect, until release is called.
func (s *site) holdWrite() (awaitWrite, release func()) {
	hold := make(chan struct{})
	release = sync.OnceFunc(func() { close(hold) })
	s.t.Cleanup(release)
	s.pod.Inject(sandbox.Fault{Path: "/pod/v2/admin/user/*/update", Hold: hold})
	return func() { eventually(s.t, "the write arrives", func() bool { return s.pod.PendingFaults() == 0 }) }, release
}

// watchFeed reports whether the replica has hung up on a read of the datafeed.
func (s *site) watchFeed(r *replica) (hungUp func() bool) {
	var gone atomic.Bool
	watch := http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		s.pod.ServeHTTP(w, request)
		if readsFeed(request, nil) && request.Context().Err() != nil {
			gone.Store(true)
		}
	})
	r.intercept.Store(&watch)
	return gone.Load
}

func TestSIGTERMFinishesWhatIsUnderWay(t *testing.T) {
	onBothEngines(t, func(t *testing.T, s *site) {
		awaitWrite, release := s.holdWrite()
		r := s.replica()
		hungUp := s.watchFeed(r)
		bot := r.start()
		s.say("/update-user @jane title=First")
		s.say("/update-user jane title=Second")
		awaitWrite()
		must(t, s.pod.WaitAcked(patiently(t)))

		bot.signal(syscall.SIGTERM)
		eventually(t, "the bot stops reading the feed", hungUp)
		release()
		bot.expectCleanExit()
		s.awaitReply("CHG-1 applied", "Sales Associate", "First")
		s.awaitReply("CHG-2 applied", "First", "Second")
		s.expectWrites(2)
		s.expectSettled(2)
	})
}

func TestSecondRunOnOneFileExits(t *testing.T) {
	s := newSite(t, sqliteFile)
	first, other := s.replica().lead(), s.replica()
	second := other.start()
	if code := second.exitCode(); code != 1 {
		t.Errorf("the second bot exited with %d, want 1", code)
	}
	for _, part := range []string{"another symadmin is running", "symadmin.db", "stop it first", "postgres://"} {
		if !strings.Contains(second.said(), part) {
			t.Errorf("its message lacks %q:\n%s", part, second.said())
		}
	}
	if other.feedCalls.Load() > 0 {
		t.Error("it touched the datafeed")
	}
	s.say("/update-user jane title=Undisturbed")
	s.awaitReply("CHG-1 applied")

	// A lock must not outlive its holder.
	first.kill()
	other.lead().terminate()
	s.expectSettled(1)
}
