package sandbox_test

import (
	"fmt"
	"slices"
	"testing"

	"symadmin/internal/sandbox"
)

const (
	bobsFeatures = "GET /pod/v1/admin/user/1002/features"
	entitleBob   = "POST /pod/v1/admin/user/1002/features/update"
	bobsSessions = "GET /pod/v1/users/1002/sessions"
	signBobOut   = "POST /pod/v1/users/1002/sessions/logout"
	resetBob     = "POST /pod/v1/admin/user/1002/action/password_reset"
	bobsStatus   = "POST /pod/v1/admin/user/1002/status/update"
	bobsStreams  = "POST /pod/v1/admin/user/1002/streams/list"
	getSSO       = "GET /pod/v1/admin/sso/configuration"

	disabled = `{"status":"DISABLED"}`
	recorded = `[{"entitlment":"mustBeRecorded","enabled":true}]`
)

func TestEntitlements(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.expect("GET /pod/v1/admin/system/features/list", "", 200, `"isExternalIMEnabled"`)
		before := w.user(sandbox.Bob).Entitlements
		for _, bad := range []string{`{"entitlement":"canUseFirehose","enabled":true}`, `{"entitlment":"canUseFirehose"}`, `{"entitlment":"canFly","enabled":true}`} {
			w.expect(entitleBob, `[{"entitlment":"mustBeRecorded","enabled":true},`+bad+`]`, 400)
		}
		if after := w.user(sandbox.Bob).Entitlements; !slices.Equal(before, after) {
			w.Errorf("refusals changed %v to %v", before, after)
		}
		w.expect(entitleBob, `[{"entitlment":"mustBeRecorded","enabled":true},{"entitlment":"postReadEnabled","enabled":false}]`, 200)
		w.expect(bobsFeatures, "", 200, `"mustBeRecorded","enabled":true`, `"postReadEnabled","enabled":false`, `"postWriteEnabled","enabled":true`)
		w.expect("GET /pod/v1/admin/user/1005/features", "", 200, `"postReadEnabled","enabled":true`)
		w.expect("GET /pod/v1/admin/user/9001/features", "", 400)
	})
}

func TestSessionsResetsAndSSO(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		if got := decode[struct{ Sessions []struct{} }](w, w.expect(bobsSessions, "", 200).body); len(got.Sessions) != 2 {
			w.Errorf("bob has %d sessions, want 2", len(got.Sessions))
		}
		w.expect(signBobOut, "", 200)
		w.expect(bobsSessions, "", 200, `"sessions":[]`)
		w.expect("GET /pod/v1/users/1001/sessions", "", 200, "sessionId")
		w.expect("GET /pod/v1/users/5/sessions", "", 204)
		w.expect("POST /pod/v1/users/5/sessions/logout", "", 400)

		w.expect(resetBob, `{"type":"EMAIL"}`, 200)
		w.expect(resetBob, `{"type":"SMS"}`, 400)
		w.expect("POST /pod/v1/admin/user/3003/action/password_reset", `{"type":"EMAIL"}`, 400)
		if mails := w.user(sandbox.Bob).ResetMails; mails != 1 {
			w.Errorf("%d mails, want 1", mails)
		}

		w.expect(getSSO, "", 200, "false")
		w.pod.SetSSO(true)
		w.expect(getSSO, "", 200, "true")
	})
}

func TestBarrierGroups(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		id := w.pod.AddBarrierGroup(sandbox.BarrierGroup{Name: "Spare", NoPolicy: true})
		if groups := w.pod.BarrierGroups(); groups[len(groups)-1].ID != id {
			w.Errorf("no %s in %v", id, groups)
		}
		w.expect("GET /pod/v1/admin/group/list", "", 200, "Sales and Trading", "!Spare")
		const members = "GET /pod/v1/admin/group/" + sandbox.SalesBarrier + "/membership/list"
		w.expect(members+"?limit=10000", "", 200, "[1002,1008,1003]")
		w.expect(members+"?skip=1&limit=1", "", 200, "[1008]")
		w.expect(members+"?skip=9", "", 200, "[]")
		w.expect(members+"?limit=10001", "", 400)
		w.expect("GET /pod/v1/admin/group/none/membership/list", "", 404)
	})
}

func TestLifecycleQuirks(t *testing.T) {
	type step struct{ request, body string }
	const colin = "POST /pod/v1/admin/user/1007"
	for _, test := range []struct {
		quirks  sandbox.Quirks
		steps   []step
		off, on string // found in the last step's "STATUS BODY"
	}{
		{sandbox.Quirks{Duplicate409: true}, []step{{create, newUser(nina)}, {create, newUser(nina)}}, "400 ", "409 "},
		{sandbox.Quirks{NoDefaultSystemRole: true}, []step{{create, newUser(robot)}}, "INDIVIDUAL", "!roles"},
		{sandbox.Quirks{OffEntitlementsOmitted: true}, []step{{bobsFeatures, ""}}, "false", "!false"},
		{sandbox.Quirks{UnknownEntitlementsIgnored: true}, []step{{entitleBob, `[{"entitlment":"canFly","enabled":true}]`}}, "400 ", "200 "},
		{sandbox.Quirks{EntitlementsReplaced: true}, []step{{entitleBob, recorded}, {bobsFeatures, ""}},
			`"sendFilesEnabled","enabled":true`, `"sendFilesEnabled","enabled":false`},
		{sandbox.Quirks{OffForCompany: []string{"mustBeRecorded"}}, []step{{entitleBob, recorded}, {bobsFeatures, ""}},
			`"mustBeRecorded","enabled":true`, `"mustBeRecorded","enabled":false`},
		{sandbox.Quirks{StreamPageCap: 3}, []step{{bobsStreams, ""}}, "Globex", "!Globex"},
		{sandbox.Quirks{MaxStreamLimit: 50}, []step{{bobsStreams + "?limit=51", ""}}, "200 ", "400 "},
		{sandbox.Quirks{MembersNewestFirst: true}, []step{{"GET /pod/v2/room/" + sandbox.PipelineRoom + "/membership/list", ""}},
			`[{"id":1002,"owner":true`, `[{"id":1001,"owner":false`},
		{sandbox.Quirks{RepeatedPromotionFails: true}, []step{{promote(sandbox.PipelineRoom), `{"id":1002}`}}, "200 ", "400 "},
		{sandbox.Quirks{SessionsStatus: 403}, []step{{bobsSessions, ""}}, "200 ", "403 "},
		{sandbox.Quirks{SessionsStatus: 404}, []step{{signBobOut, ""}}, "200 ", "404 "},
		{sandbox.Quirks{PasswordResetStatus: 404}, []step{{resetBob, `{"type":"EMAIL"}`}}, "200 ", "404 "},
		{sandbox.Quirks{SSOStatus: 403}, []step{{getSSO, ""}}, "200 ", "403 "},
		{sandbox.Quirks{DisablingEndsSessions: true}, []step{{bobsStatus, disabled}, {bobsSessions, ""}}, "sessionId", `"sessions":[]`},
		{sandbox.Quirks{DisablingClearsRoles: true}, []step{{colin + "/status/update", disabled}, {"GET /pod/v2/admin/user/1007", ""}},
			"COMPLIANCE_OFFICER", `["INDIVIDUAL"]`},
		{sandbox.Quirks{RolesFixedWhileDisabled: true}, []step{{colin + "/status/update", disabled}, {colin + "/roles/remove", `{"id":"COMPLIANCE_OFFICER"}`}},
			"200 ", "400 "},
		{sandbox.Quirks{RolesFixedWhileDisabled: true}, []step{{"POST /pod/v1/admin/user/1010/roles/add", `{"id":"L1_SUPPORT"}`}}, "200 ", "400 "},
		{sandbox.Quirks{LookupsOmitDisabled: true}, []step{{"GET /pod/v3/users?username=dave&local=true", ""}}, "200 ", "204 "},
	} {
		for want, quirks := range map[string]sandbox.Quirks{test.off: {}, test.on: test.quirks} {
			run(t, sandbox.Options{Quirks: quirks}, func(w *world) {
				last := len(test.steps) - 1
				for _, s := range test.steps[:last] {
					w.expect(s.request, s.body, 200)
				}
				got, err := w.try(test.steps[last].request, "application/json", test.steps[last].body)
				w.must(err)
				w.contains(fmt.Sprint(got.status, " ", got.body), want)
			})
		}
	}
}
