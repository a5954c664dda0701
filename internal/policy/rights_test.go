package policy

import (
	"encoding/json"
	"slices"
	"strconv"
	"testing"
	"time"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

func disabled(person *podapi.Account) *podapi.Account {
	changed := *person
	changed.System.Status = podapi.StatusDisabled
	return &changed
}

func suspended(t *testing.T, person *podapi.Account, left time.Duration) *podapi.Account {
	t.Helper()
	changed := *person
	changed.System.Suspended = true
	if err := json.Unmarshal(strconv.AppendInt(nil, facts().Now.Add(left).UnixMilli(), 10), &changed.System.SuspendedUntil); err != nil {
		t.Fatal(err)
	}
	return &changed
}

func TestWhoBelongsToAGroup(t *testing.T) {
	for name, c := range map[string]struct {
		person *podapi.Account
		want   []string
	}{
		"by role":                  {admin, []string{"admins", "selfService"}},
		"by pinned name":           {desk, []string{"helpdesk", "selfService"}},
		"by room":                  {roomDesk, []string{"helpdesk", "selfService"}},
		"anyone else":              {jane, []string{"selfService"}},
		"renamed since the pin":    {account(deskID, "userName=renamed"), []string{"helpdesk", "selfService"}},
		"took a pinned name":       {account(otherID, "userName=helpdesk"), []string{"selfService"}},
		"took an unresolved name":  {account(otherID, "emailAddress=ghost@acme.example"), []string{"selfService"}},
		"no id matches no pin":     {account(0), []string{"selfService"}},
		"disabled":                 {disabled(admin), nil},
		"suspended":                {suspended(t, admin, time.Hour), nil},
		"suspension that has gone": {suspended(t, admin, -time.Hour), []string{"admins", "selfService"}},
	} {
		var got []string
		for _, group := range company().RightsOf(c.person, facts()).Groups() {
			got = append(got, group.Name)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: in %q, want %q", name, got, c.want)
		}
	}
}

func TestWhatIsNotGrantedIsRefused(t *testing.T) {
	verdict("refused").check(t, new(Policy).RightsOf(admin, facts()).Decide(change(jane, "title=x")))
	verdict("refused").check(t, company().RightsOf(roomDesk, Facts{}).Decide(change(jane, "title=x")))
}

func TestRightsAddUpOnlyAcrossGroupsThatCoverTheTarget(t *testing.T) {
	rights := everyoneIn(
		Group{Allow: []Permission{Read, Update("title")}},
		Group{Only: departments("Sales"), Allow: []Permission{Read, Status}},
	).RightsOf(desk, facts())
	allowed.check(t, rights.Decide(change(jane, "title=x", "status")))
	verdict("refused: you cannot change an account's status, as you lack the permission status").check(t, rights.Decide(change(lawyer, "title=x", "status")))
}

func TestOnlyNeedsEveryConditionAndAnyItem(t *testing.T) {
	only := append(departments("Sales"), Condition{Field: profile.Named("marketCoverage"), Values: []string{"emea"}})
	rights := everyoneIn(Group{Only: only, Allow: []Permission{Read}}).RightsOf(desk, facts())
	if !rights.Allows(Read, change(jane, "marketCoverage=NA,EMEA").After) {
		t.Error("a target that meets both conditions is out of reach")
	}
	if rights.Allows(Read, jane) || rights.Allows(Read, change(lawyer, "marketCoverage=EMEA").After) {
		t.Error("a target that meets one condition is in reach")
	}
}

func TestRightsWithoutATarget(t *testing.T) {
	of := func(person *podapi.Account) *Rights { return company().RightsOf(person, facts()) }
	inSales := func(allow Permission) *Rights {
		return everyoneIn(Group{Only: departments("Sales"), Allow: []Permission{allow}}).RightsOf(jane, facts())
	}
	for name, c := range map[string]struct{ got, want bool }{
		"* freezes":                  {of(admin).Holds(Freeze), true},
		"a scoped * does not freeze": {inSales(Everything).CanUse(Freeze), false},
		"a scoped freeze does":       {inSales(Freeze).CanUse(Freeze), true},
		"a request is not held":      {of(desk).Holds(Status), false},
		"but can be used":            {of(desk).CanUse(Status), true},
		"one field opens the family": {of(jane).CanUse(UpdateAny), true},
		"but not another":            {of(jane).CanUse(RoleAny), false},
		"one role opens the family":  {inSales(Role("X")).CanUse(RoleAny), true},
		"an unscoped read":           {of(auditor).HoldsOverAll(Read), true},
		"a scoped read":              {of(desk).HoldsOverAll(Read), false},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %t", name, c.got)
		}
	}
}
