package rehearse

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
)

func TestAPodThatIsAsDocumentedConfirmsEveryTrial(t *testing.T) {
	onStage(t, quirks{}, func(s *stage) {
		start := time.Now()
		result := s.rehearse(s.Context())
		for _, trial := range trials {
			s.want(result, "", "confirmed "+trial.name+":")
		}
		forbidden := regexp.MustCompile(`user/create|password_reset|status/update|datafeeds|im/create`)
		for _, request := range s.pod.Requests() {
			if forbidden.MatchString(request.Path) || request.Time.Sub(start) > time.Minute {
				t.Errorf("it sent %s after %v", request.Path, request.Time.Sub(start))
			}
		}
		for _, write := range s.pod.Writes() {
			if strings.Contains(write.Body, "emailAddress") || strings.Contains(write.Body, "userName") {
				t.Errorf("it wrote %s", write.Body)
			}
		}
		said := s.pod.Messages(sandbox.AuditRoom)
		if first, last := said[0], said[len(said)-1]; !strings.Contains(first.Text, "priya (1003) and svc-legacy") || !strings.Contains(last.Text, "All is put back") {
			t.Errorf("the audit room got %q and %q", first.Text, last.Text)
		}
	})
}

func TestNothingIsWrittenThatCannotBePutBack(t *testing.T) {
	onStage(t, quirks{EmptyIgnored: true}, func(s *stage) {
		s.user = "lena" // Her suspension has lapsed.
		s.edit(sandbox.Lena, func(u *sandbox.User) {
			u.Title, u.Location, u.Department, u.JobFunction = "", "", "", "Trader"
			u.SignIn(time.Now())
		})
		s.want(s.rehearse(s.Context()), "", "confirmed partial update…displayName", "not tried clearing a field…title", "not tried lists:",
			"not tried lists that", "not tried unknown values", "not tried suspension", "not tried ending sessions", "not tried people's fields")
	})
}

func TestAnUnsafeUpdateStopsTheRehearsal(t *testing.T) {
	onStage(t, quirks{UpdateReplaces: true, ReadLag: 2 * time.Second}, func(s *stage) {
		s.want(s.rehearse(s.Context()), "unsafe", "differs partial update…industries", "not tried roles", "not tried key actions")
		if writes := s.pod.Writes(); len(writes) != 2 {
			t.Errorf("want one write and its repair, got %v", writes)
		}
	})
}

func TestAUsersOnlyOptionalFieldIsKeptAsTheWitness(t *testing.T) {
	onStage(t, quirks{UpdateReplaces: true}, func(s *stage) {
		s.user = "kenji"
		s.edit(sandbox.Kenji, func(u *sandbox.User) { u.Location, u.Department = "", "" })
		s.want(s.rehearse(s.Context()), "unsafe", "differs partial update…title")
	})
}

func TestSomeoneElsesSuspensionStays(t *testing.T) {
	onStage(t, quirks{}, func(s *stage) {
		ctx, interrupt := context.WithCancel(s.Context())
		defer interrupt()
		s.atWrite(0, func() {
			s.edit(sandbox.Priya, func(u *sandbox.User) { u.Suspended, u.SuspendedUntil = true, time.Now().Add(time.Hour) })
			interrupt()
		})
		if s.want(s.run(ctx), "interrupted"); !s.accounts()[0].Suspended {
			t.Error("it was lifted")
		}
	})
}

// countWrites is how many writes an undisturbed rehearsal makes.
func countWrites(t *testing.T) (n int) {
	onStage(t, quirks{}, func(s *stage) {
		s.rehearse(s.Context())
		n = len(s.pod.Writes())
	})
	return n
}

// atWrite calls back during the nth write that the pod applies, counted from 0.
func (s *stage) atWrite(n int, callback func()) {
	s.pod.AfterWrite(func(sandbox.Write) {
		if len(s.pod.Writes()) == n+1 {
			callback()
		}
	})
}

func TestTheAccountsArePutBackWhereverItIsInterrupted(t *testing.T) {
	for n := range countWrites(t) {
		onStage(t, quirks{ReadLag: 300 * time.Millisecond}, func(s *stage) {
			ctx, interrupt := context.WithCancel(s.Context())
			defer interrupt()
			s.atWrite(n, interrupt)
			s.want(s.rehearse(ctx), "interrupted")
		})
	}
}

func TestTheAccountsArePutBackWhereverThePodFails(t *testing.T) {
	for n := range countWrites(t) {
		for _, fault := range []sandbox.Fault{
			{Path: "/pod/", Status: http.StatusBadGateway, Times: 5, AfterApplying: true},
			{Path: "/pod/", Drop: true, Times: 8},
		} {
			onStage(t, quirks{ReadLag: 300 * time.Millisecond}, func(s *stage) {
				s.atWrite(n, func() { s.pod.Inject(fault) })
				if result := s.rehearse(s.Context()); errors.Is(result.err, ErrNotPutBack) || strings.Contains(result.String(), "UNSAFE") {
					t.Errorf("at write %d:\n%s", n, result)
				}
			})
		}
	}
}

func TestAnAccountThatCannotBePutBackIsSaidSo(t *testing.T) {
	onStage(t, quirks{}, func(s *stage) {
		s.atWrite(0, func() {
			s.pod.Inject(sandbox.Fault{Path: "/update", Status: http.StatusServiceUnavailable, Times: sandbox.Forever})
		})
		s.want(s.run(s.Context()), "could not be put back: set title", "not tried lists:")
		if said := s.pod.Messages(sandbox.AuditRoom); !strings.Contains(said[len(said)-1].Text, "Not all is put back") {
			t.Errorf("the audit room got %q", said[len(said)-1].Text)
		}
	})
}

func TestRefusalsAndFailures(t *testing.T) {
	const quoting = `{"code":1,"message":"not for priya"}`
	for _, c := range []struct {
		path          string
		status        int
		line, failure string
	}{
		{"/pod/v2/admin/user/*/update", 403, "differs partial update…HTTP 403", "not shown to be safe"},
		{"/roles/add", 403, "differs roles…HTTP 403", ""},
		{"/roles/remove", 400, "not tried roles", ""},
		{"/suspension/", 403, "differs suspension…HTTP 403", ""},
		{"/features/list", 500, "not tried entitlements…HTTP 500", "entitlements could not be tried"},
		{"/logout", 403, "differs ending sessions…/sign-out", ""},
	} {
		onStage(t, quirks{}, func(s *stage) {
			s.pod.Inject(sandbox.Fault{Path: c.path, Status: c.status, Body: quoting, Times: sandbox.Forever})
			s.want(s.rehearse(s.Context()), c.failure, c.line)
		})
	}
	onStage(t, quirks{}, func(s *stage) {
		s.edit(sandbox.Bot, func(u *sandbox.User) { u.Entitlements = []string{} })
		s.want(s.rehearse(s.Context()), "", "differs message updates…canUpdateMessage", "not tried forms", "differs files…sendFilesEnabled")
	})
	onStage(t, quirks{}, func(s *stage) {
		s.must(s.pod.Leave(sandbox.AuditRoom, sandbox.Bot))
		if s.want(s.rehearse(s.Context()), "nothing was tried"); len(s.pod.Writes()) > 0 {
			t.Error("it wrote without a record")
		}
	})
}

// rewriting changes what the pod is sent, and answers with status if that is set and something was changed.
func rewriting(pod http.Handler, pattern, replacement string, status int) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		sent, _ := io.ReadAll(r.Body)
		body := regexp.MustCompile(pattern).ReplaceAll(sent, []byte(replacement))
		if r.Body = io.NopCloser(bytes.NewReader(body)); status != 0 && !bytes.Equal(body, sent) {
			w.WriteHeader(status)
			w = httptest.NewRecorder()
		}
		pod.ServeHTTP(w, r)
	})
}

func TestPodsThatMisreadAWrite(t *testing.T) {
	onStage(t, quirks{}, func(s *stage) {
		s.handler = rewriting(s.pod, `("suspendedUntil":\d+)`, "${1}0", 0)
		s.want(s.rehearse(s.Context()), "unsafe", "differs suspension…another end")
	})
	onStage(t, quirks{}, func(s *stage) {
		s.handler = rewriting(s.pod, `"firstName":"x+",`, "", http.StatusBadRequest)
		s.want(s.rehearse(s.Context()), "unsafe", "differs refused writes…applied some")
	})
	onStage(t, quirks{}, func(s *stage) {
		s.handler = rewriting(s.pod, `(🙂){48}`, "", 0)
		s.want(s.rehearse(s.Context()), "", "differs lengths…something else")
	})
}

func TestFieldsThatAreWipedBehindLaggingReadsArePutBack(t *testing.T) {
	onStage(t, quirks{UpdateReplaces: true, ReadLag: time.Minute}, func(s *stage) {
		s.want(s.rehearse(s.Context()), "unsafe")
	})
	onStage(t, quirks{UpdateReplaces: true, ReadLag: time.Minute}, func(s *stage) {
		s.pod.Inject(sandbox.Fault{Path: "/update", Drop: true, AfterApplying: true})
		s.want(s.rehearse(s.Context()), "could not be tried")
	})
}

func TestARoleIsMovedOnlyIfThePodHasShownTheWayBack(t *testing.T) {
	onStage(t, quirks{}, func(s *stage) {
		s.pod.Inject(sandbox.Fault{Path: "/roles/add", Status: http.StatusBadRequest, Times: sandbox.Forever})
		s.want(s.rehearse(s.Context()), "", "differs roles…were not tried")
	})
	onStage(t, quirks{}, func(s *stage) {
		s.edit(sandbox.Priya, func(u *sandbox.User) { u.Roles = nil })
		s.pod.Inject(sandbox.Fault{Path: "/roles/remove", Status: http.StatusBadRequest, Times: sandbox.Forever})
		s.want(s.rehearse(s.Context()), "", "not tried roles")
	})
}

func TestEntitlementsAreNotConfirmedWithoutOneToLose(t *testing.T) {
	onStage(t, quirks{EntitlementsReplaced: true}, func(s *stage) {
		s.edit(sandbox.Priya, func(u *sandbox.User) { u.Entitlements = []string{} })
		s.want(s.rehearse(s.Context()), "", "not tried entitlements")
	})
}

func TestAListWithAnOldValueIsLeftAlone(t *testing.T) {
	onStage(t, quirks{RefuseUnknownValues: true}, func(s *stage) {
		s.user = "priya"
		s.edit(sandbox.Priya, func(u *sandbox.User) { u.MarketCoverage = []string{"EMEA", "MENA"} })
		s.want(s.rehearse(s.Context()), "", "confirmed partial update")
		if priya, _ := s.pod.UserByName("priya"); !slices.Equal(priya.MarketCoverage, []string{"EMEA", "MENA"}) {
			t.Errorf("her list is now %q", priya.MarketCoverage)
		}
	})
}
