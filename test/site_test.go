//go:build unix

package test

import (
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/sandbox"
	"symadmin/internal/store"
	"symadmin/internal/testkit/bottest"
	"symadmin/internal/testkit/pgtest"
)

// site is a sandbox on loopback, and the store that its bots share.
type site struct {
	t     *testing.T
	pod   *sandbox.Pod
	dir   string
	store string
}

func sqliteFile(t testing.TB) string { return filepath.Join(t.TempDir(), "symadmin.db") }

func onBothEngines(t *testing.T, test func(*testing.T, *site)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { test(t, newSite(t, sqliteFile)) })
	t.Run("postgres", func(t *testing.T) { test(t, newSite(t, pgtest.Database)) })
}

func newSite(t *testing.T, newStore func(testing.TB) string) *site {
	t.Helper()
	if testing.Short() {
		t.Skip("runs real processes on the real clock")
	}
	t.Parallel()
	s := &site{t: t, dir: t.TempDir(), store: newStore(t)}
	// A batch that a dead bot swallowed returns ahead of newer ones, so no command is overtaken.
	s.pod = sandbox.New(sandbox.Options{BotKey: &bottest.Key().PublicKey, RedeliverAfter: time.Nanosecond})
	s.pod.AddFeed(sandbox.Fanout)
	must(t, os.WriteFile(filepath.Join(s.dir, "bot.pem"), bottest.KeyPEM(), 0o600))
	return s
}

// replica is one bot's own port on the sandbox, so that its requests can be told from another's.
type replica struct {
	t      *testing.T
	config string
	// intercept, if set, serves the bot's requests in place of the pod.
	intercept   atomic.Pointer[http.HandlerFunc]
	connections atomic.Int64
	feedCalls   atomic.Int64
	writes      atomic.Int64
}

func (s *site) replica() *replica {
	s.t.Helper()
	r := &replica{t: s.t}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		if strings.Contains(request.URL.Path, "/datafeeds") {
			r.feedCalls.Add(1)
		} else if isWrite(request) {
			r.writes.Add(1)
		}
		if intercept := r.intercept.Load(); intercept != nil {
			(*intercept)(w, request)
		} else {
			s.pod.ServeHTTP(w, request)
		}
	}))
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			r.connections.Add(1)
		case http.StateClosed:
			r.connections.Add(-1)
		}
	}
	server.Start()
	s.t.Cleanup(server.Close)
	_, port, err := net.SplitHostPort(server.Listener.Addr().String())
	must(s.t, err)
	r.config = filepath.Join(s.dir, port+".yaml")
	must(s.t, os.WriteFile(r.config, bottest.Complete("store: "+strconv.Quote(s.store)+"\nlisten: 127.0.0.1:0", port), 0o600))
	return r
}

func isWrite(r *http.Request) bool {
	return r.Method != http.MethodGet && strings.Contains(r.URL.Path, "/admin/user/") && strings.HasSuffix(r.URL.Path, "/update")
}

// awaitQuiet returns once the pod has dealt with all that a dead bot sent.
func (r *replica) awaitQuiet() {
	r.t.Helper()
	eventually(r.t, "the last bot's requests have ended", func() bool { return r.connections.Load() == 0 })
}

func (r *replica) start() *process {
	r.t.Helper()
	return launch(r.t, "run", "--config", r.config)
}

func (r *replica) lead() *process {
	r.t.Helper()
	bot := r.start()
	bot.awaitLog(leading)
	return bot
}

// probe returns the status and body of one of the bot's monitoring pages.
func (p *process) probe(path string) (int, string) {
	p.t.Helper()
	response, err := http.Get("http://" + p.awaitLog(`"address":"([^"]+)"`) + path)
	must(p.t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	must(p.t, err)
	return response.StatusCode, string(body)
}

func (s *site) say(text string, attachments ...sandbox.Attachment) sandbox.Message {
	s.t.Helper()
	message, err := s.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, text, attachments...)
	must(s.t, err)
	return message
}

func isReply(m sandbox.Message) bool {
	return m.From == sandbox.Bot && m.StreamID == sandbox.HelpDeskRoom && m.Replacing == ""
}

// awaitReply returns the bot's first reply that has every part.
func (s *site) awaitReply(parts ...string) sandbox.Message {
	s.t.Helper()
	reply, err := s.pod.WaitMessage(patiently(s.t), 0, func(m sandbox.Message) bool {
		for _, part := range parts {
			if !strings.Contains(m.Text, part) {
				return false
			}
		}
		return isReply(m)
	})
	if err != nil {
		s.t.Fatalf("no reply has %q:\n%.4000s", parts, bottest.Text(s.pod.Messages(sandbox.HelpDeskRoom)))
	}
	return reply
}

func (s *site) expectWrites(want int) {
	s.t.Helper()
	if writes := s.pod.Writes(); len(writes) != want {
		s.t.Errorf("want %d writes, got %d: %.1000v", want, len(writes), writes)
	}
}

var announcedHead = regexp.MustCompile(`Head ([0-9a-f]{64})`)

// expectSettled checks a site whose bots have stopped: nothing is left to do, the
// chain verifies and holds every head that was announced, and it has each write once.
func (s *site) expectSettled(applied int) {
	t, ctx := s.t, patiently(s.t)
	t.Helper()
	db, err := store.Inspect(ctx, s.store)
	must(t, err)
	defer func() { must(t, db.Close()) }()
	events, err := db.Unanswered(ctx)
	must(t, err)
	open, err := db.OpenChanges(ctx)
	must(t, err)
	if len(events)+len(open) > 0 {
		t.Errorf("%d events are unanswered and %d Changes open", len(events), len(open))
	}
	must(t, db.EachUnsent(ctx, func(m record.Message) { t.Errorf("never sent: %s", m.Line) }))

	chain, err := db.Verify(ctx, "")
	must(t, err)
	hashes := map[string]bool{}
	must(t, db.EachLink(ctx, func(l store.Link) error {
		hashes[l.Hash] = true
		return nil
	}))
	heads := announcedHead.FindAllStringSubmatch(bottest.Text(s.pod.Messages(sandbox.AuditRoom)), -1)
	if len(heads) == 0 {
		t.Error("the audit room got no head")
	}
	for _, head := range heads {
		if !hashes[head[1]] {
			t.Errorf("the audit room got the head %s, which is not in the chain", head[1])
		}
	}
	entries, err := db.History(ctx, store.HistoryFilter{}, int(chain.Entries))
	must(t, err)
	audited := 0
	for _, entry := range entries {
		if entry.Outcome == string(record.Applied) {
			audited++
		}
	}
	if audited != applied {
		t.Errorf("the audit log has %d applied rows, want %d", audited, applied)
	}
}
