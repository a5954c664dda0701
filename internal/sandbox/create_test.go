package sandbox_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
)

const (
	create = "POST /pod/v2/admin/user/create"
	nina   = `"userName":"nina","emailAddress":"nina@acme.example","displayName":"Nina Park","firstName":"Nina","lastName":"Park"`
	robot  = `"accountType":"SYSTEM","userName":"robot","emailAddress":"robot@acme.example","displayName":"Robot"`
)

// newUser is the body of a creation. Of two properties with one name, the last counts.
func newUser(attributes string, others ...string) string {
	return "{" + strings.Join(append(others, `"userAttributes":{`+attributes+"}"), ",") + "}"
}

func TestCreateUser(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.expect("POST /pod/v1/user/search", `{"query":"park"}`, 204)
		w.expect(create, newUser(nina), 200, `"roles":["INDIVIDUAL"]`, `"accountType":"NORMAL"`, `"status":"ENABLED"`,
			`"createdBy":"3001"`, fmt.Sprintf(`"createdDate":%d`, time.Now().UnixMilli()))
		w.expect("POST /pod/v1/user/search", `{"query":"park"}`, 200, "nina")
		u, _ := w.pod.UserByName("nina")
		if writes := w.pod.Writes(); len(writes) != 1 || writes[0].Target != u.ID {
			w.Errorf("writes: %v", writes)
		}
		w.expect(fmt.Sprintf("GET /pod/v1/admin/user/%d/features", u.ID), "", 200,
			`"sendFilesEnabled","enabled":true`, `"isExternalIMEnabled","enabled":false`)

		key := fmt.Sprintf(`,"currentKey":{"key":%q}`, sandbox.SampleKey("robot"))
		w.expect(create, newUser(robot+key, `"roles":["USER_PROVISIONING"]`), 200, "currentKey", `"roles":["USER_PROVISIONING"]`)
	})
}

func TestRefusedCreationMakesNobody(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		before := len(w.pod.Users())
		for _, name := range []string{"userName", "emailAddress", "displayName", "firstName", "lastName"} {
			w.expect(create, newUser(nina+`,"`+name+`":null`), 400, name+" is required")
		}
		for body, why := range map[string]string{
			`{}`:                                 "required",
			newUser(nina + `,"userName":"DAVE"`): "already in use",
			newUser(nina + `,"emailAddress":"dave@acme.example"`): "already in use",
			newUser(nina + `,"emailAddress":"nope"`):              "not a valid email",
			newUser(nina + `,"accountType":"SDL"`):                "NORMAL or SYSTEM",
			newUser(nina, `"roles":["WIZARD"]`):                   "Unknown role",
			newUser(nina, `"roles":["USER_PROVISIONING"]`):        "cannot be given",
			newUser(nina, `"triggerEmail":true`):                  "triggerEmail",
			newUser(robot + `,"title":"VP"`):                      "does not apply",
			newUser(robot + `,"currentKey":{"key":"x"}`):          "Invalid public key",
			newUser(robot, `"password":{"hSalt":"x"}`):            "cannot have a password",
		} {
			w.expect(create, body, 400, why)
		}
		if len(w.pod.Users()) != before || len(w.pod.Writes()) > 0 {
			w.Errorf("writes: %v", w.pod.Writes())
		}
	})
}

func TestLookupsCanLagCreation(t *testing.T) {
	run(t, sandbox.Options{Quirks: sandbox.Quirks{LookupDelay: time.Minute}}, func(w *world) {
		w.expect(create, newUser(nina), 200)
		w.expect(create, newUser(nina), 400, "already in use")
		w.expect("GET /pod/v2/admin/user/list", "", 200, "nina")
		for _, status := range []int{204, 200} {
			w.expect("GET /pod/v3/users?username=nina&local=true", "", status)
			w.expect("GET /pod/v2/user?email=nina@acme.example", "", status)
			w.expect("POST /pod/v1/user/search", `{"query":"nina"}`, status)
			w.advance(time.Minute)
		}
	})
}

func TestThousandsOfJoinersAreAllFound(t *testing.T) {
	run(t, sandbox.Options{SkipRecording: true}, func(w *world) {
		for i := range 5000 {
			name := fmt.Sprintf("joiner%04d", i)
			w.expect(create, newUser(strings.ReplaceAll(nina, "nina", name)), 200)
			// Searches come often at first and then seldom, as the index grows differently in each case.
			if i < 100 || i%1000 == 999 {
				w.expect("POST /pod/v1/user/search", `{"query":"`+name+`"}`, 200, `"count":1,`)
			}
		}
	})
}
