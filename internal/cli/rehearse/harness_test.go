package rehearse

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"symadmin/internal/config"
	"symadmin/internal/connect"
	"symadmin/internal/directory"
	"symadmin/internal/keys/rsakey"
	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/memnet"
	"symadmin/internal/testkit/bottest"
)

func TestMain(m *testing.M) {
	throwawayKey = func() (rsakey.Public, error) { return rsakey.ParsePublic([]byte(sandbox.SampleKey(rand.Text()))) }
	os.Exit(m.Run())
}

// stage is a sandbox on the fake clock. Its test user is priya, who has every field and is signed out.
type stage struct {
	*testing.T
	pod     *sandbox.Pod
	handler http.Handler // what the rehearsal talks to
	user    string
}

func onStage(t *testing.T, quirks sandbox.Quirks, test func(*stage)) {
	t.Helper()
	botKey := &bottest.Key().PublicKey
	synctest.Test(t, func(t *testing.T) {
		pod := sandbox.New(sandbox.Options{BotKey: botKey, Quirks: quirks})
		s := &stage{T: t, pod: pod, handler: pod, user: "priya"}
		s.edit(sandbox.Priya, func(u *sandbox.User) { u.Sessions = nil })
		test(s)
	})
}

func (s *stage) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *stage) edit(id int64, edit func(*sandbox.User)) { s.must(s.pod.EditUser(id, edit)) }

// accounts returns those that a test may rehearse on.
func (s *stage) accounts() (users []sandbox.User) {
	for _, name := range []string{s.user, "svc-legacy"} {
		u, _ := s.pod.UserByName(name)
		u.Entitle("", false) // spells out the company's default
		users = append(users, u)
	}
	return users
}

// report is a rehearsal's lines, and then its error.
type report struct {
	lines []string
	err   error
}

func (r report) String() string { return fmt.Sprint(strings.Join(r.lines, "\n"), "\n", r.err) }

// rehearse also checks what must hold on every pod: the accounts are put back, and the report names nobody.
func (s *stage) rehearse(ctx context.Context) report {
	s.Helper()
	before := s.accounts()
	result := s.run(ctx)
	if diff := cmp.Diff(before, s.accounts(), cmpopts.IgnoreFields(sandbox.User{}, "Updated"), cmpopts.EquateEmpty()); diff != "" {
		s.Errorf("not put back:\n%s\n%s", diff, result)
	}
	for _, u := range before {
		for _, personal := range []string{u.UserName, u.DisplayName, u.Title, u.Location, fmt.Sprint(u.ID)} {
			if personal != "" && strings.Contains(traceIDs.ReplaceAllString(result.String(), ""), personal) {
				s.Errorf("%q is in the report:\n%s", personal, result)
			}
		}
	}
	return result
}

var traceIDs = regexp.MustCompile(`trace \w+`)

func (s *stage) run(ctx context.Context) (result report) {
	s.Helper()
	dir, server := s.TempDir(), memnet.Serve(s.handler)
	defer time.Sleep(time.Minute) // for requests that are still held
	defer func() { _ = server.Close() }()
	s.must(os.WriteFile(filepath.Join(dir, "bot.pem"), bottest.KeyPEM(), 0o600))
	cfg, err := config.Parse(bottest.Complete("retry: {maxAttempts: 3}", ""), dir)
	s.must(err)
	conn, err := connect.New(cfg, server.DialContext, nil)
	s.must(err)
	defer conn.Close()
	people := directory.New(conn.Pod, sandbox.Bot, &directory.Rules{Policy: &cfg.Policy})
	r, err := Prepare(ctx, Options{Pod: conn.Pod, People: people, User: s.user, ServiceAccount: "svc-legacy", AuditRoom: cfg.Rooms.Audit})
	s.must(err)
	result.err = r.Run(ctx, func(r Result) {
		result.lines = append(result.lines, fmt.Sprint(r.Verdict, " ", r.Trial, ": ", r.Detail))
	})
	return result
}

// has reports whether a line opens with the pattern's first part, and holds its second, which follows a ….
func (r report) has(pattern string) bool {
	start, more, _ := strings.Cut(pattern, "…")
	return slices.ContainsFunc(r.lines, func(line string) bool { return strings.HasPrefix(line, start) && strings.Contains(line, more) })
}

// want checks the lines, and that the error holds the words, or is nil for none.
func (s *stage) want(r report, failure string, patterns ...string) {
	s.Helper()
	if (r.err == nil) != (failure == "") || !strings.Contains(fmt.Sprint(r.err), failure) {
		s.Errorf("want the error %q:\n%s", failure, r)
	}
	for _, pattern := range patterns {
		if !r.has(pattern) {
			s.Errorf("no line like %q in:\n%s", pattern, r)
		}
	}
}
