package contract_test

import (
	"bytes"
	"fmt"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/contract"
)

func send(pod *sandbox.Pod, handler http.Handler, request, body string) int {
	method, target, _ := strings.Cut(request, " ")
	r := httptest.NewRequest(method, target, strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json")
	if boundary, _, _ := strings.Cut(body, "\r\n"); strings.HasPrefix(boundary, "--") {
		r.Header.Set("Content-Type", "multipart/form-data; boundary="+boundary[2:])
	}
	session, keyManager := pod.IssueTokens()
	r.Header.Set("sessionToken", session)
	r.Header.Set("keyManagerToken", keyManager)
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, r)
	return answer.Code
}

func form(t *testing.T, name, value string) string {
	t.Helper()
	var body bytes.Buffer
	w := multipart.NewWriter(&body)
	if err := w.WriteField(name, value); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return body.String()
}

func TestSandboxKeepsTheContract(t *testing.T) {
	for name, quirks := range map[string]sandbox.Quirks{"plain": {}, "quirky": sandbox.AllQuirks()} {
		t.Run(name, func(t *testing.T) {
			checker := contract.Require(t)
			quirks.NoManifest = false
			pod := sandbox.New(sandbox.Options{Quirks: quirks})
			handler := checker.Wrap(pod)
			feed, room := pod.AddFeed(sandbox.Fanout), sandbox.HelpDeskRoom

			create := "POST /agent/v4/stream/" + room + "/message/create"
			send(pod, handler, create, form(t, "message", `<messageML><form id="f"><button name="go">Go</button></form></messageML>`))
			if _, err := pod.Press(sandbox.Click{From: sandbox.Max, MessageID: pod.Messages(room)[0].ID, Button: "go"}); err != nil {
				t.Fatal(err)
			}
			said, err := pod.Say(sandbox.Admin, room, "@jane", sandbox.Attachment{Name: "a.csv", Data: []byte("a,b")})
			if err != nil {
				t.Fatal(err)
			}
			download := "GET /agent/v1/stream/" + room + "/attachment?messageId=" + said.ID + "&fileId="
			suspension := fmt.Sprintf(`{"suspended":true,"suspendedUntil":%d,"suspensionReason":"Leave"}`, time.Now().Add(time.Hour).UnixMilli())

			for _, step := range []struct {
				request, body string
				want          int
			}{
				{"POST /login/pubkey/authenticate", `{"token":"x"}`, 401},
				{"POST /relay/pubkey/authenticate", `{"token":"x"}`, 401},
				{"GET /pod/v2/sessioninfo", "", 200},
				{"GET /pod/v2/admin/user/list?skip=0&limit=1000", "", 200},
				{"GET /pod/v2/admin/user/3002", "", 200},
				{"POST /pod/v2/admin/user/1003/update", `{"title":"VP"}`, 200},
				{"POST /pod/v1/admin/user/1001/status/update", `{"status":"DISABLED"}`, 200},
				{"PUT /pod/v1/admin/user/1001/suspension/update", suspension, 200},
				{"POST /pod/v1/admin/user/1001/roles/add", `{"id":"L1_SUPPORT"}`, 200},
				{"POST /pod/v1/admin/user/1001/roles/remove", `{"id":"L1_SUPPORT"}`, 200},
				{"GET /pod/v1/admin/system/roles/list", "", 200},
				{"POST /pod/v2/admin/user/create", `{"userAttributes":{"accountType":"SYSTEM","userName":"s","emailAddress":"s@acme.example","displayName":"S"}}`, 200},
				{"POST /pod/v2/admin/user/create", `{"userAttributes":{"userName":"s"}}`, 400},
				{"GET /pod/v1/admin/system/features/list", "", 200},
				{"GET /pod/v1/admin/user/1002/features", "", 200},
				{"POST /pod/v1/admin/user/1002/features/update", `[{"entitlment":"mustBeRecorded","enabled":true}]`, 200},
				{"POST /pod/v1/admin/user/1001/streams/list?skip=2", `{}`, 200},
				{"POST /pod/v1/admin/user/3004/streams/list", `{}`, 204},
				{"POST /pod/v1/room/" + room + "/membership/promoteOwner", `{"id":1002}`, 200},
				{"POST /pod/v1/room/" + room + "/membership/promoteOwner", `{"id":1003}`, 400},
				{"GET /pod/v1/admin/group/list", "", 200},
				{"GET /pod/v1/admin/group/" + sandbox.SalesBarrier + "/membership/list", "", 200},
				{"GET /pod/v1/admin/group/none/membership/list", "", 404},
				{"GET /pod/v1/users/1002/sessions", "", 200},
				{"GET /pod/v1/users/5/sessions", "", 204},
				{"POST /pod/v1/users/1002/sessions/logout", "", 200},
				{"POST /pod/v1/admin/user/1002/action/password_reset", `{"type":"EMAIL"}`, 200},
				{"GET /pod/v1/admin/sso/configuration", "", 200},
				{"GET /pod/v3/users?uid=1001,x,9001", "", 200},
				{"GET /pod/v2/user?username=jane&local=true", "", 200},
				{"GET /pod/v2/user?uid=5", "", 204},
				{"POST /pod/v1/user/search?local=true", `{"query":"ja"}`, 200},
				{"GET /pod/v2/room/" + room + "/membership/list", "", 200},
				{"GET /pod/v3/room/" + room + "/info", "", 200},
				{"GET /pod/v2/streams/" + room + "/info", "", 200},
				{"GET /pod/v2/streams/" + pod.IM(sandbox.Jane) + "/info", "", 200},
				{"POST /pod/v1/im/create", `[1001]`, 200},
				{"POST /pod/v1/user/manifest/own", `{"manifest":"{}"}`, 200},
				{"GET /pod/v1/user/manifest/own", "", 200},
				{"GET /pod/v1/files/allowedTypes", "", 200},
				{"GET /agent/v1/info", "", 200},
				{"POST /agent/v5/datafeeds", `{}`, 201},
				{"GET /agent/v5/datafeeds", "", 200},
				{"POST /agent/v5/datafeeds/" + feed + "/read", `{"ackId":""}`, 200},
				{"DELETE /agent/v5/datafeeds/" + feed, "", 204},
				{"POST /agent/v5/datafeeds/" + feed + "/read", `{}`, 400},
				{create, form(t, "message", "<b>"), 400},
				{download + url.QueryEscape(said.Attachments[0].ID), "", 200},
				{download + "none", "", 400},
			} {
				if got := send(pod, handler, step.request, step.body); got != step.want {
					t.Errorf("%s: status %d, want %d", step.request, got, step.want)
				}
			}
			if got := checker.Operations(); len(got) != 40 {
				t.Errorf("saw %d operations, want all 40: %q", len(got), got)
			}
		})
	}
}

func TestViolationsAreReported(t *testing.T) {
	contract.Require(t)
	const update = "POST /pod/v2/admin/user/1001/update"
	for _, test := range []struct {
		name, request, body, answer string
		status                      int
		want                        string
	}{
		{"unknown path", "GET /pod/v9/nothing", "", `{}`, 200, "no such operation"},
		{"neighbour of the exempt path", "POST /pod/v1/admin/user/1001/action/unlock", `{}`, `{}`, 200, "no such operation"},
		{"exempt path, other method", "GET /pod/v1/admin/user/1001/action/password_reset", "", `{}`, 200, "no such operation"},
		{"unknown parameter", "GET /pod/v2/user?name=jane", "", `{}`, 200, "request"},
		{"misspelt property", update, `{"username":"x"}`, `{}`, 200, "request"},
		{"wrong type", update, `{"title":5}`, `{}`, 200, "request"},
		{"unknown part", "POST /agent/v4/stream/s/message/create", form(t, "text", "x"), `{}`, 200, "unknown part"},
		{"bad answer", update, `{}`, `{"userSystemInfo":{"id":"1001"}}`, 200, "answer"},
		{"undocumented status", update, `{}`, `{}`, 418, "answer"},
	} {
		t.Run(test.name, func(t *testing.T) {
			checker, err := contract.New()
			if err != nil {
				t.Fatal(err)
			}
			pod := sandbox.New(sandbox.Options{})
			pod.Inject(sandbox.Fault{Status: test.status, Body: test.answer})
			unmarked := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				pod.ServeHTTP(w, r)
				w.Header().Del(sandbox.OffContractHeader)
			})
			send(pod, checker.Wrap(unmarked), test.request, test.body)
			if got := checker.Violations(); len(got) != 1 || !strings.Contains(got[0], test.want) {
				t.Errorf("violations = %q, want one about %q", got, test.want)
			}
		})
	}
}

func TestDeliberateDeparturesAreExempt(t *testing.T) {
	checker := contract.Require(t)
	pod := sandbox.New(sandbox.Options{})
	read := "POST /agent/v5/datafeeds/" + pod.AddFeed(sandbox.Fanout) + "/read"
	pod.Inject(sandbox.Fault{Status: 502, Body: "<html>", ContentType: "text/html"})
	if err := pod.Deliver(sandbox.Event(`{"timestamp":"soon"}`)); err != nil {
		t.Fatal(err)
	}
	for _, want := range []int{502, 200} {
		if got := send(pod, checker.Wrap(pod), read, `{}`); got != want {
			t.Errorf("status %d, want %d", got, want)
		}
	}
}
