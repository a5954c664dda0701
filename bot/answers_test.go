package bot_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// rewriting edits the body of each answer whose path holds part.
func rewriting(part string, edit func([]byte) []byte) bottest.Options {
	return bottest.Options{Wrap: func(pod http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !strings.Contains(r.URL.Path, part) {
				pod.ServeHTTP(w, r)
				return
			}
			answer := httptest.NewRecorder()
			pod.ServeHTTP(answer, r)
			w.Header().Set("Content-Type", answer.Header().Get("Content-Type"))
			w.WriteHeader(answer.Code)
			_, _ = w.Write(edit(answer.Body.Bytes()))
		})
	}}
}

func TestOptionalPartsOfAnswersMayBeMissing(t *testing.T) {
	for path, property := range map[string]string{"/v2/streams/": "streamType", "/v3/users": "username", "/update": "roles"} {
		t.Run(property, func(t *testing.T) {
			var hidden atomic.Int64
			options := rewriting(path, func(body []byte) []byte {
				hidden.Add(int64(bytes.Count(body, []byte(`"`+property+`"`))))
				return bytes.ReplaceAll(body, []byte(`"`+property+`"`), []byte(`"somethingElse"`))
			})
			run(t, options, func(t *testing.T, w world) {
				w.Expect(w.Say(sandbox.Admin, "/update-user jane title=Boss"), "CHG-1 applied", "INDIVIDUAL")
				expect(t, "the property was hidden", hidden.Load() > 0, true)
			})
		})
	}
}

func TestAttachmentInUnpaddedURLSafeBase64(t *testing.T) {
	respell := strings.NewReplacer("=", "", "+", "-", "/", "_")
	run(t, rewriting("/attachment", func(body []byte) []byte { return []byte(respell.Replace(string(body))) }), func(_ *testing.T, w world) {
		sheet := sandbox.Attachment{Name: "a.csv", Data: []byte("username,title\njane,Boss???>>>!")}
		w.Expect(w.Say(sandbox.Admin, "/bulk-update", sheet), "Boss???>>>!")
	})
}

func TestLookUpThatRefusesOneValueStillFindsTheOthers(t *testing.T) {
	address := regexp.MustCompile(`username=[^&]*%40`)
	options := bottest.Options{Wrap: func(pod http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !address.MatchString(r.URL.RawQuery) {
				pod.ServeHTTP(w, r)
				return
			}
			w.WriteHeader(http.StatusBadRequest)
			_, _ = io.WriteString(w, `{"code":400,"message":"invalid username"}`)
		})
	}}
	run(t, options, func(_ *testing.T, w world) {
		w.Expect(w.Say(sandbox.Helpdesk, "/update-user jane@acme.example title=Boss"), "CHG-1 applied")
	})
}

func TestGatewaysNotFoundVoidsNoRequest(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Say(sandbox.Helpdesk, "/update-user @jane email=j@acme.example")
		w.Pod.Inject(sandbox.Fault{Path: "/admin/user/2003", Status: 404, ContentType: "text/html", Body: "<title>Not Found</title>"})
		w.Expect(w.Say(sandbox.Admin, "/approve 1"), "could not read")
		w.Expect(w.Say(sandbox.Admin, "/approve 1"), "CHG-1 applied")
	})
}

func TestForbiddenMeansUnknownOnlyForAnIDOfNobodyHere(t *testing.T) {
	run(t, bottest.Options{}, func(_ *testing.T, w world) {
		w.Pod.Inject(sandbox.Fault{Path: "/admin/user/777", Status: 403})
		w.Expect(w.Say(sandbox.Admin, "/user 777"), "no user")
		w.Pod.Inject(sandbox.Fault{Path: "/admin/user/1001", Status: 403})
		w.Expect(w.Say(sandbox.Admin, "/user 1001"), "403")
	})
}

func TestRightLostWhileThePodStruggledStopsTheWrite(t *testing.T) {
	for lost, want := range map[bool]string{true: "no longer active", false: "CHG-1 applied"} {
		run(t, bottest.Options{}, func(_ *testing.T, w world) {
			// A pause that the pod asks for does not count towards a read's deadline.
			w.Pod.Inject(sandbox.Fault{Path: "/admin/user/1001", Status: 429, RetryAfter: 30 * time.Second, Hold: after(time.Second / 2)})
			w.Post(sandbox.Post{From: sandbox.Helpdesk, Stream: sandbox.HelpDeskRoom, Text: retitle})
			w.Must(w.Pod.EditUser(sandbox.Helpdesk, func(u *sandbox.User) { u.Disabled = lost }))
			w.expectReplies(2*time.Minute, want)
		})
	}
}

func TestFewRefusedReadsCostNoFeed(t *testing.T) {
	for status, times := range map[int]int{400: 2, 403: 4, 404: 4} {
		run(t, bottest.Options{}, func(_ *testing.T, w world) {
			w.Pod.Inject(sandbox.Fault{Path: "/read", Status: status, Times: times})
			w.endPoll()
			w.Wait(time.Millisecond)
			w.send(retitle)
			w.expectReplies(2*time.Minute, "CHG-1 applied")
		})
	}
}
