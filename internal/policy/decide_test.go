package policy

import (
	"slices"
	"strings"
	"testing"

	"symadmin/podapi"
)

// verdict is "allowed", or the start of "refused: why" or "waits: why".
type verdict string

const allowed verdict = "allowed"

func (want verdict) check(t *testing.T, decision Decision) {
	t.Helper()
	got := string(allowed)
	if decision.Refusal != "" {
		got = "refused: " + decision.Refusal
	} else if len(decision.SecondPerson) > 0 {
		got = "waits: " + strings.Join(decision.SecondPerson, "; ")
	}
	if !strings.HasPrefix(got, string(want)) {
		t.Errorf("got %q, want %q", got, want)
	}
}

type decisionCase struct {
	name      string
	requester *podapi.Account
	request   Request
	want      verdict
}

func checkDecisions(t *testing.T, cases []decisionCase) {
	t.Helper()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) { c.want.check(t, company().RightsOf(c.requester, facts()).Decide(c.request)) })
	}
}

func TestWhatMayBeChanged(t *testing.T) {
	checkDecisions(t, []decisionCase{
		{"inside only", desk, change(jane, "title=VP"), allowed},
		{"outside only", desk, change(lawyer, "title=VP"), "refused: you cannot change the title, as you lack the permission update:title"},
		{"only reads the profile before the change", desk, change(jane, "department=Legal"), allowed},
		{"so nobody is pulled into it", desk, change(lawyer, "department=Sales"), "refused: you cannot"},
		{"whole or not at all", desk, change(jane, "title=VP", "keys", "+X"), "refused: you cannot change keys or give or take that role, as you lack the permissions keys and role:X"},
		{"own field", jane, change(jane, "mobilePhoneNumber=1"), allowed},
		{"another own field", jane, change(jane, "title=VP"), "refused: you cannot"},
		{"someone else's field", jane, change(lawyer, "mobilePhoneNumber=1"), "refused: you cannot"},
		{"a change of nothing still reveals", jane, change(lawyer), "refused: you cannot see the profile, as you lack the permission read"},
		{"the bot itself", admin, change(bot, "title=x"), "refused: I never change my own account"},
		{"the bot's key", admin, change(bot, "keys"), "refused: I never change my own account"},
		{"extending the bot's key", admin, Request{Before: bot, After: bot, Needs: []Permission{Keys}, AllowedOnBot: true}, "waits: the policy always"},
	})
}

func TestProtectedAccounts(t *testing.T) {
	const protected = "refused: the account is protected "
	checkDecisions(t, []decisionCase{
		{"service account", desk, change(service, "title=x"), protected + "(it is a service account)"},
		{"service account afterwards", desk, change(jane, "accountType=SYSTEM"), protected + "(after this change it is a service account)"},
		{"service account before only", desk, change(service, "accountType=NORMAL"), protected + "(it is a service account)"},
		{"role holder", desk, change(officer, "title=x"), protected + "(it holds the role COMPLIANCE_OFFICER)"},
		{"writer by name", roomDesk, change(desk, "title=x"), protected + "(it belongs to the group helpdesk)"},
		{"writer by room", desk, change(roomDesk, "title=x"), protected + "(it belongs to the group helpdesk)"},
		{"disabled writer", roomDesk, change(disabled(desk), "status"), protected},
		{"reader is not protected", desk, change(auditor, "title=x"), allowed},
		{"oneself is not protected", desk, change(desk, "title=x"), allowed},
		{"privileged allowed", admin, change(service, "title=x"), allowed},
		{"privileged on request", senior, change(service, "title=x"), "waits: the requester may only ask for a change to a protected account (privileged)"},
		{"no hint without read", jane, change(service, "title=x"), "refused: you cannot change the title, as you lack the permission update:title"},
	})
}

func TestNamesInThePolicyStayWithTheirOwners(t *testing.T) {
	checkDecisions(t, []decisionCase{
		{"a free name", admin, change(jane, "userName=jane2"), allowed},
		{"a pinned name", admin, change(jane, "userName=HELPDESK"), "refused: the policy names HELPDESK"},
		{"a name that never resolved", admin, change(jane, "emailAddress=Ghost@acme.example"), "refused: the policy names"},
		{"back to its owner", admin, change(account(auditorID, "userName=renamed"), "userName=auditor"), "waits: it changes an auditor's identity"},
		{"a name left as it is", admin, change(account(otherID, "userName=helpdesk"), "title=x"), allowed},
	})
}

func TestSecondPerson(t *testing.T) {
	const own = "waits: it changes the requester's own identity or roles"
	checkDecisions(t, []decisionCase{
		{"request", desk, change(jane, "title=x", "status"), "waits: the requester may only ask for a change of status (status)"},
		{"allow", admin, change(jane, "status"), allowed},
		{"alwaysApprove", admin, change(jane, "keys"), "waits: the policy always asks for approval of a change of keys (keys)"},
		{"own identity", admin, change(admin, "smsNumber=1"), own},
		{"own new role", admin, change(admin, "+X"), own},
		{"own lost role", admin, change(admin, "-"+superAdmin), own},
		{"own profile", admin, change(admin, "title=x"), allowed},
		{"protected identity", admin, change(desk, "emailAddress=a@b.example"), "waits: it changes a protected account's identity"},
		{"ordinary identity", admin, change(jane, "emailAddress=a@b.example"), allowed},
		{"granting a named role", admin, change(jane, "+"+superAdmin), "waits: it grants a role that carries rights"},
		{"granting another role", admin, change(jane, "+X"), allowed},
		{"removing a named role", admin, change(account(otherID, "+"+superAdmin), "-"+superAdmin), allowed},
	})
}

func TestMovingATargetUnderMoreRightsNeedsASecondPerson(t *testing.T) {
	const widens = "waits: it would give the requester more rights"
	mover := Group{Allow: []Permission{Read, UpdateProfile}, Request: []Permission{Status}}
	for name, c := range map[string]struct {
		inSales Group
		request Request
		want    verdict
	}{
		"a new right":           {Group{Allow: []Permission{Read, Keys}}, change(lawyer, "department=Sales"), widens},
		"a new role":            {Group{Allow: []Permission{Read, Role("X")}}, change(lawyer, "department=Sales"), widens},
		"a wider wildcard":      {Group{Allow: []Permission{Read, UpdateAny}}, change(lawyer, "department=Sales"), widens},
		"a new request":         {Group{Request: []Permission{Keys}}, change(lawyer, "department=Sales"), widens},
		"request becomes allow": {Group{Allow: []Permission{Read, Status}}, change(lawyer, "department=Sales"), widens},
		"nothing new":           {Group{Allow: []Permission{Read, Update("title")}, Request: []Permission{Status}}, change(lawyer, "department=Sales"), allowed},
		"moved elsewhere":       {Group{Allow: []Permission{Everything}}, change(lawyer, "department=HR"), allowed},
		"there already":         {Group{Allow: []Permission{Everything}}, change(jane, "department=Sales"), allowed},
	} {
		t.Run(name, func(t *testing.T) {
			c.inSales.Only = departments("Sales")
			c.want.check(t, everyoneIn(mover, c.inSales).RightsOf(desk, facts()).Decide(c.request))
		})
	}
}

func TestApproversOwnAllowMustCoverTheChange(t *testing.T) {
	policy := company()
	decision := policy.RightsOf(senior, facts()).Decide(change(service, "title=x"))
	if !decision.Protected || !slices.Equal(decision.Needs, []Permission{Update("title"), Privileged}) {
		t.Fatalf("got %+v", decision)
	}
	for approver, want := range map[*podapi.Account][]Permission{
		admin: nil, senior: {Privileged}, desk: {Privileged}, jane: decision.Needs, disabled(admin): decision.Needs,
	} {
		if missing, ok := policy.RightsOf(approver, facts()).Covers(decision.Needs, service); !slices.Equal(missing, want) || ok != (want == nil) {
			t.Errorf("user %d lacks %q, want %q", approver.System.ID, missing, want)
		}
	}
	mobile := []Permission{Update("mobilePhoneNumber")}
	for target, want := range map[*podapi.Account][]string{jane: {"admins", "helpdesk", "seniors"}, lawyer: {"admins", "seniors"}} {
		if got := policy.Approvers(mobile, target); !slices.Equal(got, want) {
			t.Errorf("approvers are %q, want %q", got, want)
		}
	}
}

func TestAnApproverOfOnesOwnProtectedAccountNeedsPrivileged(t *testing.T) {
	policy := everyoneIn(Group{Allow: []Permission{Read, UpdateAny, RoleAny}})
	for name, c := range map[string]struct {
		requester *podapi.Account
		edit      string
		want      bool
	}{
		"protected already":    {officer, "userName=x", true},
		"protected afterwards": {jane, "+" + superAdmin, true},
		"ordinary":             {jane, "userName=x", false},
		"needs no approver":    {officer, "title=x", false},
	} {
		decision := policy.RightsOf(c.requester, facts()).Decide(change(c.requester, c.edit))
		if decision.Refusal != "" || slices.Contains(decision.Needs, Privileged) != c.want {
			t.Errorf("%s: got %+v", name, decision)
		}
	}
}

func TestAStoredNeedOfStatusIsMetByEitherHalf(t *testing.T) {
	for held, want := range map[Permission]bool{Status: true, StatusDisable: true, StatusSuspend: true, Keys: false} {
		policy := &Policy{Groups: []Group{{Everyone: true, Approve: []Permission{held}}}}
		if got := policy.RightsOf(jane, facts()).ApprovesForSome(Status); got != want {
			t.Errorf("with %s, got %t", held, got)
		}
	}
}
