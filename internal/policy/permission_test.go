package policy

import (
	"slices"
	"strings"
	"testing"
)

func TestParsePermission(t *testing.T) {
	for spelling, want := range map[string]Permission{
		"Read": Read, "  Bulk  ": Bulk, "*": Everything, "update:*": UpdateAny, "Update:Identity": UpdateIdentity, "role:*": RoleAny,
		"update:mobile": "update:mobilePhoneNumber", "role:l1_support": "role:L1_SUPPORT",
	} {
		if got, err := ParsePermission(spelling); got != want || err != nil {
			t.Errorf("%q gave %q, %v; want %q", spelling, got, err, want)
		}
	}
	for spelling, advice := range map[string]string{
		"raed": `did you mean "read"`, "update:titel": "you mean title", "update:": "no field",
		"role:": "no permission", "role:SUPER*": "no permission", "": "use update:FIELD",
	} {
		if _, err := ParsePermission(spelling); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%q gave the error %v, want %q", spelling, err, advice)
		}
	}
}

func TestCovers(t *testing.T) {
	title, email := Update("title"), Update("emailAddress")
	needs := []Permission{Read, Status, Keys, Bulk, Audit, Freeze, Privileged, title, email, Role("A"), Role("B")}
	for held, want := range map[Permission][]Permission{
		Everything: needs, UpdateAny: {title, email}, UpdateProfile: {title}, UpdateIdentity: {email},
		RoleAny: {Role("A"), Role("B")}, Role("a"): {Role("A")}, title: {title}, Read: {Read}, Privileged: {Privileged},
	} {
		for _, need := range needs {
			if held.Covers(need) != slices.Contains(want, need) {
				t.Errorf("%s covers %s: %t", held, need, held.Covers(need))
			}
		}
	}
}
