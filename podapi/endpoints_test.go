package podapi_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"symadmin/auth"
	"symadmin/podapi"
)

func TestEachCallOnTheWire(t *testing.T) {
	type client = *podapi.Client
	ctx := podapi.WithTraceID(t.Context(), "abc123")
	show := func(value any, err error) string { return fmt.Sprint(value, " ", err) }
	for _, test := range []struct {
		call                    func(client) string
		request, answer, result string
	}{
		{func(c client) string { return show(must(c.User(ctx, janeID)).System.ID, nil) },
			"GET /pod/v2/admin/user/9007199254740993", janeJSON, "9007199254740993"},
		{func(c client) string {
			return show(*must(c.UpdateUser(ctx, janeID, podapi.Attributes{Title: new(""), Function: []string{}})).Attributes.UserName, nil)
		}, `POST /pod/v2/admin/user/9007199254740993/update {"title":"","function":[]}`, janeJSON, "jane"},
		{func(c client) string { return show(len(must(c.ListUsers(ctx, 5, 10))), nil) },
			"GET /pod/v2/admin/user/list?limit=10&skip=5", "[" + janeJSON + "]", "1"},
		{func(c client) string { return show("", c.SetStatus(ctx, 7, podapi.StatusDisabled)) },
			`POST /pod/v1/admin/user/7/status/update {"status":"DISABLED"}`, "{}", ""},
		{func(c client) string { return show("", c.Suspend(ctx, 7, time.Unix(1800000000, 0), "")) },
			`PUT /pod/v1/admin/user/7/suspension/update {"suspended":true,"suspendedUntil":1800000000000,"suspensionReason":""}`, "{}", ""},
		{func(c client) string { return show("", c.Unsuspend(ctx, 7)) },
			`PUT /pod/v1/admin/user/7/suspension/update {"suspended":false}`, "", ""},
		{func(c client) string { return show("", c.AddRole(ctx, 7, "R")) }, `POST /pod/v1/admin/user/7/roles/add {"id":"R"}`, "{}", ""},
		{func(c client) string { return show("", c.RemoveRole(ctx, 7, "R")) }, `POST /pod/v1/admin/user/7/roles/remove {"id":"R"}`, "{}", ""},
		{func(c client) string { return show(c.Roles(ctx)) },
			"GET /pod/v1/admin/system/roles/list", `[{"id":"R","name":"N","userTypes":["NORMAL"]}]`, "[{R N [NORMAL] []}]"},
		{func(c client) string { return show(c.Self(ctx)) }, "GET /pod/v2/sessioninfo",
			`{"id":1,"username":"u","emailAddress":"e","displayName":"d","company":"c","accountType":"SYSTEM"}`, "{1 u e d c SYSTEM}"},
		{func(c client) string { return show(len(must(c.PeopleByEmail(ctx, []string{"a+b@c", "d@c"}))), nil) },
			"GET /pod/v3/users?email=a%2Bb%40c%2Cd%40c&local=true", `{"users":[{"id":1}]}`, "1"},
		{func(c client) string { return show(len(must(c.PeopleByUsername(ctx, []string{"doe,jane"}))), nil) },
			"GET /pod/v2/user?local=true&username=doe%2Cjane", `{"id":1,"username":"Doe,Jane"}`, "1"},
		{func(c client) string { return show(c.PeopleByUsername(ctx, []string{"doe,jane"})) },
			"GET /pod/v2/user?local=true&username=doe%2Cjane", `{"id":1,"username":"doe"}`, "[]"},
		{func(c client) string { return show(len(must(c.Search(ctx, "ja", 0, 5))), nil) },
			`POST /pod/v1/user/search?limit=5&local=true&skip=0 {"query":"ja"}`, `{"users":[{"id":1}]}`, "1"},
		{func(c client) string { return show(c.RoomMembers(ctx, "a/b+c==")) },
			"GET /pod/v2/room/a_b-c/membership/list", `[{"id":1},{"id":2}]`, "[1 2]"},
		{func(c client) string { return show(c.Room(ctx, "s")) }, "GET /pod/v3/room/s/info",
			`{"roomAttributes":{"name":"N","crossPod":true,"membersCanInvite":true,"readOnly":true},"roomSystemInfo":{"active":true}}`, "{N true false false true true true}"},
		{func(c client) string { return show(c.Stream(ctx, "s")) }, "GET /pod/v2/streams/s/info",
			`{"origin":"EXTERNAL","streamType":{"type":"IM"},"streamAttributes":{"members":[1,2]}}`, "{IM true [1 2]}"},
		{func(c client) string { return show(c.OpenChat(ctx, 7)) }, "POST /pod/v1/im/create [7]", `{"id":"a/b="}`, "a_b"},
		{func(c client) string { return show("", c.PublishManifest(ctx, "{}")) }, `POST /pod/v1/user/manifest/own {"manifest":"{}"}`, "{}", ""},
		{func(c client) string { return show(c.AllowedFileTypes(ctx)) }, "GET /pod/v1/files/allowedTypes", `[".csv"]`, "[.csv]"},
		{func(c client) string { return show(c.AgentVersion(ctx)) }, "GET /agent/v1/info", `{"version":"25.1"}`, "25.1"},
		{func(c client) string { return show(c.Feeds(ctx)) }, "GET /agent/v5/datafeeds", `[{"id":"f","type":"fanout"}]`, "[{f fanout}]"},
		{func(c client) string { return show(c.CreateFeed(ctx)) }, "POST /agent/v5/datafeeds {}", `{"id":"f","type":"fanout"}`, "{f fanout}"},
		{func(c client) string { return show("", c.DeleteFeed(ctx, "f")) }, "DELETE /agent/v5/datafeeds/f", "", ""},
		{func(c client) string { return show(string(must(json.Marshal(must(c.ReadFeed(ctx, "f", "a"))))), nil) },
			`POST /agent/v5/datafeeds/f/read {"ackId":"a","updatePresence":true}`, `{"events":[1,{}],"ackId":"b"}`, `{"events":[1,{}],"ackId":"b"}`},
		{func(c client) string { return show(string(must(c.Attachment(ctx, "s", "m/=", "f%2F", 5))), nil) },
			"GET /agent/v1/stream/s/attachment?fileId=f%252F&messageId=m_", "aGVs\r\nbG8=", "hello"},
	} {
		c, pod := start(t, answer(200, test.answer))
		if got := test.call(c); got != test.result+" <nil>" {
			t.Errorf("%s gave %s, want %s", test.request, got, test.result)
		}
		got := pod.seen()[0]
		if sent := strings.TrimSpace(got.line + " " + got.body); sent != test.request {
			t.Errorf("sent %s, want %s", sent, test.request)
		}
		if got.header.Get("sessionToken") == "" || got.header.Get("X-Trace-Id") != "abc123" ||
			(got.header.Get("keyManagerToken") != "") != strings.Contains(got.line, "/agent/") {
			t.Errorf("%s had headers %v", test.request, got.header)
		}
	}
}

func TestNoContent(t *testing.T) {
	c, pod := start(t, answer(204, ""))
	if people, err := c.PeopleByID(t.Context(), make([]int64, 201)); len(people) != 0 || err != nil || len(pod.seen()) != 3 {
		t.Errorf("201 ids: %v, %v in %d requests", people, err, len(pod.seen()))
	}
	if batch, err := c.ReadFeed(t.Context(), "f", "kept"); batch.AckID != "kept" || err != nil {
		t.Errorf("ReadFeed: %v, %v", batch, err)
	}
}

func TestEmptyAnswersAreNotTakenForFacts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, _ := start(t, answer(200, "{}"))
		ctx := t.Context()
		for i, err := range []error{
			errorOf(c.User(ctx, 7)), errorOf(c.UpdateUser(ctx, 7, podapi.Attributes{})), errorOf(c.Self(ctx)),
			errorOf(c.Room(ctx, "s")), errorOf(c.Stream(ctx, "s")), errorOf(c.OpenChat(ctx, 7)), errorOf(c.CreateFeed(ctx)),
		} {
			if err == nil || podapi.NotApplied(err) || errors.Is(err, podapi.ErrNotFound) {
				t.Errorf("call %d: %v", i, err)
			}
		}
	})
}

func TestUnknownUser(t *testing.T) {
	for status, want := range map[int]bool{204: true, 400: true, 404: true, 403: false} {
		c, _ := start(t, answer(status, ""))
		if _, err := c.User(t.Context(), 7); errors.Is(err, podapi.ErrNotFound) != want {
			t.Errorf("%d: %v", status, err)
		}
	}
}

func TestSendMessage(t *testing.T) {
	c, pod := start(t, answer(200, `{"messageId":"a/b="}`), answer(200, "<html>"))
	id, err := c.SendMessage(t.Context(), "s+", "<messageML>hi</messageML>", podapi.File{Name: "a.csv", Content: []byte("x,y")})
	sent := pod.seen()[0]
	if id != "a_b" || err != nil || sent.line != "POST /agent/v4/stream/s-/message/create" {
		t.Errorf("%s: %q, %v", sent.line, id, err)
	}
	for _, part := range []string{`name="message"`, "<messageML>hi", `name="attachment"; filename="a.csv"`, "x,y"} {
		if !strings.Contains(sent.body, part) {
			t.Errorf("no %s in %s", part, sent.body)
		}
	}
	if _, err := c.SendMessage(t.Context(), "s", "hi"); err != nil {
		t.Errorf("an unreadable 200 must count as sent: %v", err)
	}
	if _, err := c.SendMessage(t.Context(), "", "hi"); !podapi.NotApplied(err) || len(pod.seen()) != 2 {
		t.Errorf("an empty stream id: %v", err)
	}
}

func TestBadAttachmentsAreNotFetchedAgain(t *testing.T) {
	c, pod := start(t, answer(200, "aGVsbG8="), answer(200, "<html>page</html>"))
	if _, err := c.Attachment(t.Context(), "s", "m", "f", 4); !errors.Is(err, podapi.ErrTooLarge) {
		t.Errorf("got %v, want ErrTooLarge", err)
	}
	if _, err := c.Attachment(t.Context(), "s", "m", "f", 99); err == nil || len(pod.seen()) != 2 {
		t.Errorf("got %v after %d requests", err, len(pod.seen()))
	}
}

func TestNewRefusesBadOptions(t *testing.T) {
	for want, spoil := range map[string]func(*podapi.Options){
		"use https":       func(o *podapi.Options) { o.Agent.URL = "http://acme.example" },
		"must look like":  func(o *podapi.Options) { o.Pod.URL = "acme.example" },
		"needs a session": func(o *podapi.Options) { o.Session = nil },
		"positive":        func(o *podapi.Options) { o.RequestsPerSecond = -1 },
	} {
		options := optionsFor(auth.Endpoint{URL: "https://acme.example"})
		spoil(&options)
		if _, err := podapi.New(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
