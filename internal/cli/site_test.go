package cli

import (
	"bytes"
	"cmp"
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// ran is how a command line ended.
type ran struct {
	code           int
	stdout, stderr string
}

func symadmin(args ...string) ran {
	var stdout, stderr bytes.Buffer
	code := Main(args, &stdout, &stderr)
	return ran{code, stdout.String(), stderr.String()}
}

// want checks the exit code, and that each pattern matches a line: its parts, split at …, occur there in order.
func (r ran) want(t *testing.T, code int, patterns ...string) {
	t.Helper()
	if r.code != code {
		t.Errorf("exit code %d, want %d:\n%s%s", r.code, code, r.stdout, r.stderr)
	}
	for _, pattern := range patterns {
		if !r.hasLine(pattern) {
			t.Errorf("no line like %q in:\n%s%s", pattern, r.stdout, r.stderr)
		}
	}
}

func (r ran) wantNo(t *testing.T, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if r.hasLine(pattern) {
			t.Errorf("a line like %q in:\n%s%s", pattern, r.stdout, r.stderr)
		}
	}
}

func (r ran) hasLine(pattern string) bool {
	for line := range strings.Lines(r.stdout + r.stderr) {
		found := true
		for part := range strings.SplitSeq(pattern, "…") {
			if found {
				_, line, found = strings.Cut(line, part)
			}
		}
		if found {
			return true
		}
	}
	return false
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is an operator's folder, and a sandbox on a loopback port.
type site struct {
	t    *testing.T
	pod  *sandbox.Pod
	dir  string
	port string
}

// newSite writes a config with bottest's defaults for what partial lacks. wrap may be nil.
func newSite(t *testing.T, partial string, wrap func(http.Handler) http.Handler) *site {
	t.Helper()
	s := &site{t: t, pod: sandbox.New(sandbox.Options{BotKey: &bottest.Key().PublicKey}), dir: t.TempDir()}
	var handler http.Handler = s.pod
	if wrap != nil {
		handler = wrap(handler)
	}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	s.port = portOf(server)
	s.write("bot.pem", bottest.KeyPEM())
	s.configure(partial)
	return s
}

func portOf(server *httptest.Server) string {
	_, port, _ := net.SplitHostPort(server.Listener.Addr().String())
	return port
}

// hangUpPort is a server that closes each connection unread.
func hangUpPort(t *testing.T) string {
	t.Helper()
	server := httptest.NewUnstartedServer(nil)
	t.Cleanup(server.Close)
	go func() {
		for conn, err := server.Listener.Accept(); err == nil; conn, err = server.Listener.Accept() {
			_ = conn.Close()
		}
	}()
	return portOf(server)
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(name string, content []byte) {
	s.t.Helper()
	noError(s.t, os.WriteFile(s.path(name), content, 0o600))
}

func (s *site) configure(partial string) { s.write("config.yaml", bottest.Complete(partial, s.port)) }

func (s *site) symadmin(args ...string) ran {
	return symadmin(append(args, "--config", s.path("config.yaml"))...)
}

func (s *site) editUser(id int64, edit func(*sandbox.User)) {
	s.t.Helper()
	noError(s.t, s.pod.EditUser(id, edit))
}

func (s *site) editStream(id string, edit func(*sandbox.Stream)) {
	s.t.Helper()
	noError(s.t, s.pod.EditStream(id, edit))
}

func (s *site) deadline() context.Context {
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	s.t.Cleanup(cancel)
	return ctx
}

// start begins `symadmin run`. It is stopped by a SIGTERM to this process, so the test must not be parallel.
func (s *site) start() (stop func() ran) {
	s.t.Helper()
	running, exited := context.WithCancel(s.deadline())
	result := make(chan ran, 1)
	go func() {
		defer exited()
		result <- s.symadmin("run")
	}()
	stop = sync.OnceValue(func() ran {
		if len(result) == 0 {
			self, err := os.FindProcess(os.Getpid())
			noError(s.t, cmp.Or(err, self.Signal(syscall.SIGTERM)))
		}
		return <-result
	})
	s.t.Cleanup(func() { stop() })
	if s.pod.WaitFeed(running) != nil {
		s.t.Fatalf("the bot did not start: %s", stop().stderr)
	}
	return stop
}

// say waits for the bot's reply in a one-to-one chat.
func (s *site) say(from int64, text string) string {
	s.t.Helper()
	said, err := s.pod.Say(from, s.pod.IM(from), text)
	noError(s.t, err)
	reply, err := s.pod.WaitReply(s.deadline(), said)
	noError(s.t, err)
	return reply.Text
}

// filesIn maps each path under dir to its content.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	noError(t, filepath.WalkDir(dir, func(path string, _ os.DirEntry, err error) error {
		content, _ := os.ReadFile(path) // A folder has none.
		files[path] = string(content)
		return err
	}))
	return files
}
