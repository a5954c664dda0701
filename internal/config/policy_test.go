package config

import (
	"testing"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
)

func TestPolicy(t *testing.T) {
	cfg := mustParse(t, hostPart+botPart+`
policy:
  alwaysApprove: keys
  approvalTimeout: 2h
  groups:
    zeta: &desk
      users: [9007199254740993, 007, no]
      podRoles: l1_support
      roomMembers: a+b/c=
      only: {dept: [Sales, Trading], location: NO}
      allow: [read, update:mobile]
      request: status
    alpha:
      <<: [{everyone: yes, request: keys}, *desk]
      only: self
      users: []`)

	desk := policy.Group{
		Name: "zeta", Users: []string{"9007199254740993", "007", "no"}, PodRoles: []string{"L1_SUPPORT"}, RoomMembers: []string{"a-b_c"},
		Only: []policy.Condition{
			{Field: profile.Named("department"), Values: []string{"Sales", "Trading"}},
			{Field: profile.Named("location"), Values: []string{"NO"}},
		},
		Allow: []policy.Permission{"read", "update:mobilePhoneNumber"}, Request: []policy.Permission{"status"},
	}
	merged := policy.Group{
		Name: "alpha", Everyone: true, PodRoles: desk.PodRoles, RoomMembers: desk.RoomMembers,
		OnlySelf: true, Allow: desk.Allow, Request: []policy.Permission{"keys"},
	}
	same(t, cfg.Policy, policy.Policy{AlwaysApprove: []policy.Permission{"keys"}, ApprovalTimeout: 2 * time.Hour, Groups: []policy.Group{desk, merged}})
}

func withGroup(keys string) string {
	return hostPart + botPart + "policy: {groups: {g: {" + keys + "}}}"
}

func TestAnEmptyOnlyNeverMeansAnyone(t *testing.T) {
	t.Setenv("EMPTY", "")
	for _, only := range []string{
		"", "null", "''", "{}", "[]", "'${EMPTY}'", "anyone", "[self, self]", "{<<: {}}",
		"{department: }", "{department: []}", "{department: ''}", "{department: [Sales, '${EMPTY}']}", "{department: [~]}",
	} {
		refusal(t, withGroup("users: a, allow: read, only: "+only), "line 3: policy.groups.g.only")
	}
}

func TestRefusedPolicies(t *testing.T) {
	refusal(t, hostPart+botPart, "policy: is required")
	refusal(t, hostPart+botPart+"policy: {groups: {}}", "at least one group")
	for keys, want := range map[string]string{
		"allow: read":                              "it has no members",
		"users: a, allow: status":                  "can write but not read",
		"users: a, allow: raed":                    `did you mean "read"?`,
		"users: a, allow: read, onyl: self":        "did you mean only?", //nolint:misspell // The slip is the point.
		"user: a, allow: read":                     "did you mean users?",
		"users: a, only: {departmnet: x}":          "you mean department?", //nolint:misspell // The slip is the point.
		"users: a, only: {dept: x, department: y}": "a second time",
		"users: a, allow: read, allow: '*'":        "is given twice",
		"users: 7.21555E+12":                       "rounded",
		"users: 'a, b'":                            "write them as a list",
		"podRoles: Super Administrator":            "is not a role id",
		"everyone: maybe":                          "true or false",
	} {
		t.Run(keys, func(t *testing.T) {
			if got := refusal(t, withGroup(keys), want); got[:7] != "line 3:" {
				t.Errorf("want one fault, got %s", got)
			}
		})
	}
}

func TestMaxDuration(t *testing.T) {
	with := func(bounds string) string {
		return hostPart + botPart + "policy: {maxDuration: " + bounds + ", groups: {g: {users: a, allow: read}}}"
	}
	cfg, err := Parse([]byte(with(`{"role:l1_support": 8h, "entitlement:*": 30d}`)), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	same(t, cfg.Policy.MaxDuration, []policy.Bound{{Permission: "role:L1_SUPPORT", Longest: 8 * time.Hour}, {Permission: policy.EntitlementAny, Longest: 30 * day}})
	for bounds, want := range map[string]string{"{status: 8h}": "cannot be given for a time", `{"role:X": }`: "is empty", `{"role:X": 0s}`: "must be longer", "{rol: 1h}": "no permission"} {
		refusal(t, with(bounds), want)
	}
}
