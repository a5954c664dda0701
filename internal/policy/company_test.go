package policy

import (
	"slices"
	"strings"
	"time"

	"symadmin/internal/profile"
	"symadmin/podapi"
)

// The ids in the company that the tests share.
const (
	adminID = iota + 1
	deskID
	roomDeskID
	seniorID
	auditorID
	janeID
	otherID
	botID
)

const superAdmin = "SUPER_ADMINISTRATOR"

var (
	admin    = account(adminID, "userName=admin", "+"+superAdmin)
	desk     = account(deskID, "userName=helpdesk", "department=Sales")
	roomDesk = account(roomDeskID, "department=Sales")
	senior   = account(seniorID, "department=Sales")
	auditor  = account(auditorID, "department=Sales")
	jane     = account(janeID, "userName=jane", "department=sales")
	lawyer   = account(otherID, "department=Legal")
	service  = account(otherID, "department=Sales", "accountType=SYSTEM")
	officer  = account(otherID, "department=Sales", "+COMPLIANCE_OFFICER")
	bot      = account(botID, "accountType=SYSTEM")
)

func company() *Policy {
	return &Policy{AlwaysApprove: []Permission{Keys}, Groups: []Group{
		{Name: "admins", PodRoles: []string{superAdmin}, Allow: []Permission{Everything}},
		{Name: "helpdesk", Users: []string{"@HelpDesk", "ghost@acme.example"}, RoomMembers: []string{"room"}, Only: departments("Sales", "Trading"),
			Allow: []Permission{Read, UpdateProfile}, Request: []Permission{UpdateIdentity, Status}},
		{Name: "seniors", Users: []string{"senior"}, Allow: []Permission{Read, UpdateProfile}, Request: []Permission{Privileged}},
		{Name: "auditors", Users: []string{"auditor"}, Allow: []Permission{Read, Audit}},
		{Name: "selfService", Everyone: true, OnlySelf: true, Allow: []Permission{Read, Update("mobilePhoneNumber")}},
	}}
}

func facts() Facts {
	return Facts{
		Now: time.Date(2026, time.March, 1, 0, 0, 0, 0, time.UTC), Bot: botID,
		Pins:    Pins{"helpdesk": deskID, "senior": seniorID, "auditor": auditorID},
		Members: map[string][]int64{"room": {roomDeskID}},
	}
}

func departments(names ...string) []Condition {
	return []Condition{{Field: profile.Named("department"), Values: names}}
}

// everyoneIn makes a policy of groups that all hold every user.
func everyoneIn(groups ...Group) *Policy {
	for i := range groups {
		groups[i].Everyone = true
	}
	return &Policy{Groups: groups}
}

func account(id int64, edits ...string) *podapi.Account {
	blank := &podapi.Account{System: podapi.SystemInfo{ID: id, Status: podapi.StatusEnabled}, Roles: []string{"INDIVIDUAL"}}
	return change(blank, edits...).After
}

// change builds a request from "field=value", "+ROLE", "-ROLE" and bare permissions.
func change(target *podapi.Account, edits ...string) Request {
	after := *target
	after.Roles = slices.Clone(target.Roles)
	request := Request{Before: target, After: &after}
	for _, edit := range edits {
		need := Permission(edit)
		if name, value, ok := strings.Cut(edit, "="); ok {
			field := profile.Named(name)
			field.Set(&after.Attributes, field.Parse(value))
			if need = Update(name); field.Identity {
				request.Effects = []Effect{IdentityChanged}
			}
		} else if role, ok := strings.CutPrefix(edit, "+"); ok {
			after.Roles, need = append(after.Roles, role), Role(role)
			if !slices.Contains(target.Roles, role) {
				request.Grants = append(request.Grants, Grant{Permission: need})
			}
		} else if role, ok := strings.CutPrefix(edit, "-"); ok {
			after.Roles, need = slices.DeleteFunc(after.Roles, func(held string) bool { return held == role }), Role(role)
		}
		request.Needs = append(request.Needs, need)
	}
	return request
}
