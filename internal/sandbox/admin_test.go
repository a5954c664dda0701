package sandbox_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/sandbox"
)

const (
	getJane    = "GET /pod/v2/admin/user/1001"
	updateJane = "POST /pod/v2/admin/user/1001/update"
)

func TestUpdateIsPartial(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		body := `{"title":"VP","division":"","location":null,"industries":[],"marketCoverage":[]}`
		w.expect(updateJane, body, 200, `"title":"VP"`, "!division", "London", `["Technology"]`, "!marketCoverage")
		want := []sandbox.Write{{Target: sandbox.Jane, Path: "/pod/v2/admin/user/1001/update", Body: body, Time: time.Now(), TraceID: "abc123"}}
		if diff := cmp.Diff(want, w.pod.Writes()); diff != "" {
			w.Error(diff)
		}
	})
}

func TestRefusedUpdateChangesNothing(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		before := w.user(sandbox.Jane)
		for _, bad := range []string{
			`"username":"j"`, `"title":5`, `"industries":"Services"`, `"userMetadata":{}`, `"userName":""`,
			`"firstName":"` + strings.Repeat("é", 65) + `"`, `"title":"` + strings.Repeat("a", 257) + `"`,
			`"emailAddress":"BOB@acme.example"`, `"emailAddress":"nope"`, `"userName":"bob"`, `"accountType":"ROBOT"`,
		} {
			w.expect(updateJane, `{"department":"IT",`+bad+`}`, 400)
		}
		if diff := cmp.Diff(before, w.user(sandbox.Jane)); diff != "" || len(w.pod.Writes()) > 0 {
			w.Errorf("writes: %v\n%s", w.pod.Writes(), diff)
		}
	})
}

func TestStatusSuspensionAndRoles(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		const jane = " /pod/v1/admin/user/1001"
		w.expect("POST"+jane+"/status/update", `{"Status":"DISABLED"}`, 400)
		w.expect("POST"+jane+"/status/update", `{"status":"DISABLED"}`, 200)

		suspend := func(until int64) string {
			return fmt.Sprintf(`{"suspended":true,"suspendedUntil":%d,"suspensionReason":"Leave"}`, until)
		}
		until := time.Now().Add(time.Hour)
		w.expect("PUT"+jane+"/suspension/update", suspend(until.Unix()), 400)
		w.expect("PUT"+jane+"/suspension/update", suspend(until.UnixMilli()), 200)

		w.expect("POST"+jane+"/roles/add", `{"id":"USER_PROVISIONING"}`, 400)
		w.expect("POST"+jane+"/roles/add", `{"id":"COMPLIANCE_OFFICER"}`, 200)
		w.expect("POST"+jane+"/roles/add", `{"id":"COMPLIANCE_OFFICER.MONITOR_ROOMS"}`, 200)
		w.expect(getJane, "", 200, "DISABLED", `"suspended":true`, "MONITOR_ROOMS")

		w.expect("POST"+jane+"/roles/remove", `{"id":"COMPLIANCE_OFFICER"}`, 200)
		w.expect("PUT"+jane+"/suspension/update", `{"suspended":false}`, 200)
		w.expect(getJane, "", 200, `"suspended":false`, "!Leave", "!COMPLIANCE")
	})
}

func TestUserQuirks(t *testing.T) {
	const list = "GET /pod/v2/admin/user/list"
	for _, test := range []struct {
		quirks        sandbox.Quirks
		request, body string
		off, on       string // found in "STATUS BODY"
	}{
		{sandbox.Quirks{ListOmitsKeys: true}, list, "", "currentKey", "!currentKey"},
		{sandbox.Quirks{ListOmitsProperties: true}, list, "", "industries", "!industries"},
		{sandbox.Quirks{ShortPages: true}, list, "", "svc-legacy", "!svc-legacy"},
		{sandbox.Quirks{ClearedAsEmpty: true}, getJane, "", "!smsNumber", `"smsNumber":""`},
		{sandbox.Quirks{SuspendedUntilSeconds: true}, "GET /pod/v2/admin/user/1008", "", ":947894400000,", ":947894400,"},
		{sandbox.Quirks{CurrentKeyDated: true}, "GET /pod/v2/admin/user/3003", "", "!expirationDate", "expirationDate"},
		{sandbox.Quirks{UnknownUser404: true}, "GET /pod/v2/admin/user/9001", "", "400 ", "404 "},
		{sandbox.Quirks{Duplicate409: true}, updateJane, `{"userName":"bob"}`, "400 ", "409 "},
		{sandbox.Quirks{RefuseUnknownValues: true}, updateJane, `{"jobFunction":"Chef"}`, "200 ", "400 "},
		{sandbox.Quirks{IgnoredFields: []string{"title"}}, updateJane, `{"title":"VP"}`, `"VP"`, "Sales Associate"},
		{sandbox.Quirks{SystemFieldsIgnored: true}, "POST /pod/v2/admin/user/3003/update", `{"title":"VP"}`, "400 ", "200 "},
		{sandbox.Quirks{RepeatedRoleChangeFails: true}, "POST /pod/v1/admin/user/1001/roles/remove", `{"id":"L1_SUPPORT"}`, "200 ", "404 "},
		{sandbox.Quirks{NoManifest: true}, "POST /pod/v1/user/manifest/own", `{"manifest":"{}"}`, "200 ", "404 "},
	} {
		for want, quirks := range map[string]sandbox.Quirks{test.off: {}, test.on: test.quirks} {
			run(t, sandbox.Options{Quirks: quirks}, func(w *world) {
				got, err := w.try(test.request, "application/json", test.body)
				w.must(err)
				w.contains(fmt.Sprint(got.status, " ", got.body), want)
			})
		}
	}
}

func TestListPagesCoverEveryone(t *testing.T) {
	run(t, sandbox.Options{Quirks: sandbox.AllQuirks()}, func(w *world) {
		_, err := w.pod.GenerateUsers(250, nil)
		w.must(err)
		seen := map[int64]bool{}
		for {
			body := w.expect(fmt.Sprintf("GET /pod/v2/admin/user/list?skip=%d", len(seen)), "", 200).body
			page := decode[[]struct{ UserSystemInfo struct{ ID int64 } }](w, body)
			if len(page) == 0 {
				break
			}
			for _, u := range page {
				seen[u.UserSystemInfo.ID] = true
			}
		}
		if len(seen) != len(w.pod.Users())-1 || !seen[sandbox.Max] || seen[sandbox.Outsider] {
			w.Errorf("listed %d users, want all but the outsider", len(seen))
		}
		w.expect("GET /pod/v2/admin/user/list?limit=1001", "", 400)
	})
}

func TestLookups(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.expect("GET /pod/v2/user?username=jane", "", 400)
		w.expect("GET /pod/v2/user?uid=9001", "", 200, "Globex", `!"username"`)
		w.expect("GET /pod/v2/user?uid=9001&local=true", "", 204)
		w.expect("GET /pod/v3/users?email=dave@acme.example,nope", "", 200, "Miller", "invalid.format")
		w.expect("GET /pod/v3/users?email=dave@acme.example&active=true", "", 204)

		const search = "POST /pod/v1/user/search"
		w.expect(search, `{"query":"Jane"}`, 200, `"count":2`)
		w.expect(search+"?skip=1", `{"query":"Jane"}`, 200, `"count":1`, "janet")
		w.expect(updateJane, `{"userName":"jd","displayName":"JD Quill"}`, 200)
		w.expect(search, `{"query":"quil"}`, 200, `"id":1001`)
		w.expect(search, `{"query":"jane doe"}`, 204)
		w.expect("GET /pod/v2/user?username=jane&local=true", "", 204)
	})
}

func TestWhatThePythonSDKSends(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.expect("GET /pod/v3/users?username=dave&local=True&active=False", "", 200, `"id":1010`)
		w.expect("GET /pod/v3/users?username=dave&local=False", "", 400)
		w.expect("POST /pod/v1/admin/user/1001/status/update", `{"status":"DISABLED","suspended":true,"suspendedUntil":null}`, 200)
		if jane := w.user(sandbox.Jane); !jane.Disabled || jane.Suspended {
			w.Errorf("jane is %+v", jane)
		}
	})
}
