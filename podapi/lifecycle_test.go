package podapi_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"

	"symadmin/podapi"
)

// anyCall is a method of the client with its arguments chosen.
type anyCall func(context.Context, *podapi.Client) (any, error)

var lifecycleCalls = map[string]anyCall{
	"CreateUser": func(ctx context.Context, c *podapi.Client) (any, error) {
		account, err := c.CreateUser(ctx, podapi.Attributes{UserName: new("Jane")}, []string{"R"})
		return account.System.ID, err
	},
	"CreateUser without roles": func(ctx context.Context, c *podapi.Client) (any, error) {
		account, err := c.CreateUser(ctx, podapi.Attributes{UserName: new("jane")}, []string{})
		return account.System.ID, err
	},
	"SetEntitlements": func(ctx context.Context, c *podapi.Client) (any, error) {
		return "done", c.SetEntitlements(ctx, 7, map[string]bool{"c": true, "a": false, "b": true})
	},
	"PromoteOwner": func(ctx context.Context, c *podapi.Client) (any, error) {
		return "done", c.PromoteOwner(ctx, "a/b=", janeID)
	},
	"EndSessions": func(ctx context.Context, c *podapi.Client) (any, error) { return "done", c.EndSessions(ctx, 7) },
	"RequestPasswordReset": func(ctx context.Context, c *podapi.Client) (any, error) {
		return "done", c.RequestPasswordReset(ctx, 7)
	},

	"Entitlements":     func(ctx context.Context, c *podapi.Client) (any, error) { return c.Entitlements(ctx) },
	"UserEntitlements": func(ctx context.Context, c *podapi.Client) (any, error) { return c.UserEntitlements(ctx, 7) },
	"UserRooms":        func(ctx context.Context, c *podapi.Client) (any, error) { return c.UserRooms(ctx, 7, 5, 10) },
	"Membership":       func(ctx context.Context, c *podapi.Client) (any, error) { return c.Membership(ctx, "a/b=") },
	"Sessions":         func(ctx context.Context, c *podapi.Client) (any, error) { return c.Sessions(ctx, 7) },
	"SSOEnabled":       func(ctx context.Context, c *podapi.Client) (any, error) { return c.SSOEnabled(ctx) },
	"BarrierGroups":    func(ctx context.Context, c *podapi.Client) (any, error) { return c.BarrierGroups(ctx) },
	"BarrierGroupMembers": func(ctx context.Context, c *podapi.Client) (any, error) {
		return c.BarrierGroupMembers(ctx, "g", 0, 10)
	},
	"BarrierGroupMembers, later page": func(ctx context.Context, c *podapi.Client) (any, error) {
		return c.BarrierGroupMembers(ctx, "g", 5, 10)
	},
}

func TestLifecycleCallsOnTheWire(t *testing.T) {
	const read, write = true, false
	for _, test := range []struct {
		call                    string
		sentAgain               bool
		request, answer, result string
	}{
		{"CreateUser", write, `POST /pod/v2/admin/user/create {"userAttributes":{"userName":"Jane"},"roles":["R"]}`, janeJSON, "9007199254740993"},
		{"CreateUser without roles", write, `POST /pod/v2/admin/user/create {"userAttributes":{"userName":"jane"}}`, janeJSON, "9007199254740993"},
		{"SetEntitlements", write, `POST /pod/v1/admin/user/7/features/update ` +
			`[{"entitlment":"a","enabled":false},{"entitlment":"b","enabled":true},{"entitlment":"c","enabled":true}]`, "{}", "done"},
		{"PromoteOwner", write, `POST /pod/v1/room/a_b/membership/promoteOwner {"id":9007199254740993}`, "{}", "done"},
		{"EndSessions", write, "POST /pod/v1/users/7/sessions/logout", "{}", "done"},
		{"RequestPasswordReset", write, `POST /pod/v1/admin/user/7/action/password_reset {"type":"EMAIL"}`, "", "done"},
		{"Entitlements", read, "GET /pod/v1/admin/system/features/list", `["b","a"]`, "[b a]"},
		{"UserEntitlements", read, "GET /pod/v1/admin/user/7/features",
			`[{"entitlment":"a","enabled":true},{"entitlment":"b","enabled":false}]`, "map[a:true b:false]"},
		{"UserEntitlements", read, "GET /pod/v1/admin/user/7/features", `[]`, "map[]"},
		{"UserRooms", read, `POST /pod/v1/admin/user/7/streams/list?limit=10&skip=5 {"streamTypes":[{"type":"ROOM"}],"includeInactiveStreams":false}`,
			`[{"id":"a/b+=","crossPod":true,"streamType":{"type":"ROOM"},"roomAttributes":{"name":"N"}},{"id":"c","active":false}]`,
			"[{a_b- N true true} {c  false false}]"},
		{"Membership", read, "GET /pod/v2/room/a_b/membership/list",
			`[{"id":9007199254740993,"owner":true,"joinDate":1800000000000},{"id":"2","addedThroughGroups":[7]}]`, "[{9007199254740993 true 1800000000000 false} {2 false 0 true}]"},
		{"Sessions", read, "GET /pod/v1/users/7/sessions",
			`{"sessions":[{"sessionId":"s","userId":7,"creationTime":1800000000},{"sessionId":5}]}`, "[{s 1800000000000} {5 0}]"},
		{"Sessions", read, "GET /pod/v1/users/7/sessions", `{"sessions":[]}`, "[]"},
		{"SSOEnabled", read, "GET /pod/v1/admin/sso/configuration", `{"ssoEnabled":true}`, "true"},
		{"SSOEnabled", read, "GET /pod/v1/admin/sso/configuration", `{"ssoEnabled":false}`, "false"},
		{"BarrierGroups", read, "GET /pod/v1/admin/group/list", `[{"id":"g","name":"N","active":false},{"id":5,"name":"M"}]`, "[{g N false} {5 M true}]"},
		{"BarrierGroupMembers", read, "GET /pod/v1/admin/group/g/membership/list?limit=10", `[9007199254740993,"2"]`, "[9007199254740993 2]"},
		{"BarrierGroupMembers, later page", read, "GET /pod/v1/admin/group/g/membership/list?limit=10&skip=5", `[]`, "[]"},
	} {
		synctest.Test(t, func(t *testing.T) {
			call, good := lifecycleCalls[test.call], answer(200, test.answer)
			c, pod := start(t, good)
			if got, err := call(t.Context(), c); fmt.Sprint(got) != test.result || err != nil {
				t.Errorf("%s gave %v, %v; want %s", test.call, got, err, test.result)
			}
			if got := pod.seen()[0]; strings.TrimSpace(got.line+" "+got.body) != test.request {
				t.Errorf("sent %s %s, want %s", got.line, got.body, test.request)
			}

			for _, fault := range []http.HandlerFunc{answer(503, ""), dropped, answer(200, "<html>")} {
				c, pod = start(t, jane, fault, good)
				must(c.User(t.Context(), janeID)) // so that the call reuses a connection
				_, err := call(t.Context(), c)
				if again := len(pod.seen()) > 2; again != test.sentAgain || (err == nil) != again || podapi.NotApplied(err) {
					t.Errorf("%s after a fault gave %v, sent again %v", test.call, err, again)
				}
			}

			c, _ = start(t, answer(403, ""))
			if _, err := call(t.Context(), c); podapi.StatusOf(err) != 403 {
				t.Errorf("%s, refused, gave %v", test.call, err)
			}
		})
	}
}

func TestEmptyOrForeignLifecycleAnswersAreErrors(t *testing.T) {
	for call, bodies := range map[string][]string{
		"CreateUser":          {`{"userAttributes":{"userName":"jane"}}`, `{"userSystemInfo":{"id":1}}`, strings.Replace(janeJSON, "jane", "bob", 1)},
		"Entitlements":        {`[]`, `[""]`},
		"UserEntitlements":    {`[{"entitlement":"a","enabled":true}]`},
		"UserRooms":           {`[{}]`, `[{"id":"s","streamType":{"type":"IM"}}]`},
		"Membership":          {`[{"owner":true}]`, `[{"id":"jane"}]`},
		"Sessions":            {`{"sessions":[{}]}`, `{"sessions":[{"sessionId":"s","userId":8}]}`},
		"SSOEnabled":          {`{"ssoEnabled":null}`},
		"BarrierGroups":       {`[{"name":"N"}]`},
		"BarrierGroupMembers": {`[{"id":1}]`, `[null]`},
	} {
		// The specification lets a list of no sessions be left out.
		if bodies = append(bodies, ""); call != "Sessions" {
			bodies = append(bodies, "{}", "null")
		}
		for _, body := range bodies {
			synctest.Test(t, func(t *testing.T) {
				c, _ := start(t, answer(200, body))
				if got, err := lifecycleCalls[call](t.Context(), c); err == nil || podapi.NotApplied(err) || errors.Is(err, podapi.ErrNotFound) {
					t.Errorf("%s took %q for %v, %v", call, body, got, err)
				}
			})
		}
	}
}

func TestNoContentIsAnEmptyListOnlyWhereOneMakesSense(t *testing.T) {
	c, _ := start(t, answer(204, ""))
	for _, call := range []string{"UserRooms", "Membership", "BarrierGroups", "BarrierGroupMembers"} {
		if got, err := lifecycleCalls[call](t.Context(), c); fmt.Sprint(got) != "[]" || err != nil {
			t.Errorf("%s gave %v, %v", call, got, err)
		}
	}
	for _, call := range []string{"CreateUser", "Entitlements", "UserEntitlements", "SSOEnabled"} {
		if got, err := lifecycleCalls[call](t.Context(), c); err == nil {
			t.Errorf("%s gave %v", call, got)
		}
	}
	if _, err := c.Sessions(t.Context(), 7); !errors.Is(err, podapi.ErrNotFound) || podapi.StatusOf(err) != 0 {
		t.Errorf("Sessions gave %v, want ErrNotFound", err)
	}
}

func TestNothingIsSentWithoutEntitlementsOrARoom(t *testing.T) {
	c, pod := start(t, answer(200, "{}"))
	if err := c.SetEntitlements(t.Context(), 7, nil); err != nil {
		t.Errorf("no entitlements: %v", err)
	}
	if err := c.PromoteOwner(t.Context(), "", 7); !podapi.NotApplied(err) {
		t.Errorf("no room: %v", err)
	}
	if sent := pod.seen(); len(sent) > 0 {
		t.Errorf("sent %v", sent)
	}
}

func TestCreatorInAnyForm(t *testing.T) {
	for creator, want := range map[string]int64{`"9007199254740993"`: janeID, `9007199254740993`: janeID, `"SYSTEM"`: -1, `""`: 0, `null`: 0} {
		c, _ := start(t, answer(200, `{"userSystemInfo":{"id":7,"createdDate":1800000000000,"createdBy":`+creator+`}}`))
		account, err := c.User(t.Context(), 7)
		if got := account.System; got != (podapi.SystemInfo{ID: 7, CreatedDate: 1800000000000, CreatedBy: want}) || err != nil {
			t.Errorf("%s: %+v, %v", creator, got, err)
		}
	}
}
