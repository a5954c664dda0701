package check

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/memnet"
	"symadmin/internal/testkit/bottest"
)

// The findings themselves are tested through the command line. These need the fake clock.

func newPod() *sandbox.Pod { return sandbox.New(sandbox.Options{BotKey: &bottest.Key().PublicKey}) }

// runOn returns each result's status and subject, and how long the checks took.
func runOn(ctx context.Context, t *testing.T, pod http.Handler) (results []string, took time.Duration) {
	t.Helper()
	return runWith(ctx, t, pod, "")
}

// runWith is runOn with more config.
func runWith(ctx context.Context, t *testing.T, pod http.Handler, more string) (results []string, took time.Duration) {
	t.Helper()
	dir, server := t.TempDir(), memnet.Serve(pod)
	for name, content := range map[string][]byte{"bot.pem": bottest.KeyPEM(), "config.yaml": bottest.Complete("retry: {maxAttempts: -1}\n"+more, "")} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	start := time.Now()
	Run(ctx, Options{ConfigPath: filepath.Join(dir, "config.yaml"), Dial: server.DialContext, Report: func(r Result) {
		results = append(results, fmt.Sprint(r.Status, " ", r.Subject))
	}})
	took = time.Since(start)
	_ = server.Close()
	time.Sleep(time.Minute)
	return results, took
}

func wantResults(t *testing.T, results []string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !slices.Contains(results, want) {
			t.Errorf("no %q among %q", want, results)
		}
	}
}

func TestASilentServerCostsABoundedWait(t *testing.T) {
	for name, c := range map[string]struct {
		fault sandbox.Fault
		waits int
		want  []string
	}{
		"everything":  {sandbox.Fault{Path: "/"}, 1, []string{"fail pod login", "fail key manager login", "skip clock skew", "skip user helpdesk"}},
		"key manager": {sandbox.Fault{Path: "/relay/"}, 2, []string{"pass pod login", "fail key manager login", "skip user helpdesk"}},
		"agent":       {sandbox.Fault{Path: "/agent/"}, 1, []string{"fail agent", "pass user helpdesk"}},
		"lookups":     {sandbox.Fault{Path: "/v3/users"}, 1, []string{"fail user desk2@acme.example", "skip user helpdesk", "skip room " + sandbox.AuditRoom}},
		"throttled":   {sandbox.Fault{Path: "/pod/", Status: http.StatusTooManyRequests, RetryAfter: time.Hour}, 1, []string{"fail User Provisioning role", "skip user helpdesk"}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				pod := newPod()
				if c.fault.Times = sandbox.Forever; c.fault.Status == 0 {
					c.fault.Hold = make(chan struct{})
				}
				pod.Inject(c.fault)
				results, took := runOn(t.Context(), t, pod)
				wantResults(t, results, c.want...)
				if took > time.Duration(c.waits)*checkTimeout+time.Second {
					t.Errorf("it waited for %v", took)
				}
			})
		})
	}
}

func TestSimplifiedKeyDeliveryNeedsNoKeyManager(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{"canUseSimplifiedKeyDelivery": true}).SignedString([]byte("pod"))
		if err != nil {
			t.Fatal(err)
		}
		pod := newPod()
		pod.Inject(sandbox.Fault{Path: "/relay/", Times: sandbox.Forever, Hold: make(chan struct{})})
		session, keyManager := pod.IssueTokens()
		results, _ := runOn(t.Context(), t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if strings.HasPrefix(r.URL.Path, "/login/") {
				_, _ = fmt.Fprintf(w, `{"token":%q}`, token)
				return
			}
			r.Header.Set("sessionToken", session)
			r.Header.Set("keyManagerToken", keyManager) // such a pod's agent gets its own
			pod.ServeHTTP(w, r)
		}))
		wantResults(t, results, "warn key manager login", "pass agent", "pass user helpdesk")
	})
}

func TestAnInterruptionIsNotBlamedOnThePod(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pod := newPod()
		pod.Inject(sandbox.Fault{Path: "/login/", Hold: make(chan struct{})})
		ctx, interrupt := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, interrupt)
		if results, _ := runOn(ctx, t, pod); !slices.Equal(results, []string{"pass config", "pass key", "pass store"}) {
			t.Errorf("the results are %q", results)
		}
	})
}

func TestNamesGoToThePodAsWritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		pod := newPod()
		results, _ := runWith(t.Context(), t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if strings.Contains(r.URL.RawQuery, "jane") {
				t.Errorf("asked for %s", r.URL)
			}
			pod.ServeHTTP(w, r)
		}), `policy: {groups: {desk: {users: ["@Jane"], allow: [read]}}}`)
		wantResults(t, results, "pass user jane")
	})
}
