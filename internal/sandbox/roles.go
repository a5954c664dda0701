package sandbox

import (
	"net/http"
	"slices"
	"strings"
)

type wireRole struct {
	ID              string   `json:"id"`
	Name            string   `json:"name"`
	UserTypes       []string `json:"userTypes"`
	OptionalActions []string `json:"optionalActions,omitempty"`
}

var (
	forPeople   = []string{Normal}
	forServices = []string{System}

	roles = []wireRole{
		{ID: "INDIVIDUAL", Name: "Individual", UserTypes: []string{Normal, System}},
		{ID: "ADMINISTRATOR", Name: "Administrator", UserTypes: forPeople},
		{ID: "SUPER_ADMINISTRATOR", Name: "Super Administrator", UserTypes: forPeople},
		{ID: "L1_SUPPORT", Name: "L1 Support", UserTypes: forPeople},
		{ID: "L2_SUPPORT", Name: "L2 Support", UserTypes: forPeople},
		{ID: "COMPLIANCE_OFFICER", Name: "Compliance Officer", UserTypes: forPeople, OptionalActions: []string{"MONITOR_ROOMS", "MONITOR_WALL_POSTS"}},
		{ID: "SUPER_COMPLIANCE_OFFICER", Name: "Super Compliance Officer", UserTypes: forPeople},
		{ID: "USER_PROVISIONING", Name: "User Provisioning", UserTypes: forServices},
		{ID: "SCOPE_MANAGEMENT", Name: "Scope Management", UserTypes: forServices},
		{ID: "CONTENT_MANAGEMENT", Name: "Content Management", UserTypes: forServices},
		{ID: "MALWARE_SCAN_MANAGER", Name: "Malware Scan Manager", UserTypes: forServices},
		{ID: "MALWARE_SCAN_STATE_USER", Name: "Malware Scan State User", UserTypes: forServices},
		{ID: "AUDIT_TRAIL_MANAGEMENT", Name: "Audit Trail Management", UserTypes: forServices},
	}
)

func listRoles(*call) answer { return okAnswer(roles) }

// findRole takes a role id, or a sub-action such as ROLE.ACTION.
func findRole(id string) (wireRole, *refusal) {
	base, action, hasAction := strings.Cut(id, ".")
	for _, role := range roles {
		if role.ID == base && (!hasAction || slices.Contains(role.OptionalActions, action)) {
			return role, nil
		}
	}
	return wireRole{}, badRequest("Unknown role %q", id)
}

func (d *draft) checkGrant(id string) *refusal {
	role, refused := findRole(id)
	if refused == nil && !slices.Contains(role.UserTypes, d.AccountType) {
		return badRequest("Role %s cannot be given to a %s account", id, d.AccountType)
	}
	return refused
}

// requestedRole reads the id of a role that is to be added or removed.
func requestedRole(c *call, d *draft) (id string, refused *refusal) {
	var request struct {
		ID string `json:"id"`
	}
	if refused := decodeBody(c, &request); refused != nil {
		return "", refused
	}
	if d.Disabled && d.quirks.RolesFixedWhileDisabled {
		return "", badRequest("The roles of a disabled user cannot be changed")
	}
	_, refused = findRole(request.ID)
	return request.ID, refused
}

func addRole(c *call, d *draft) *refusal {
	id, refused := requestedRole(c, d)
	if refused == nil {
		refused = d.checkGrant(id)
	}
	switch {
	case refused != nil:
		return refused
	case !slices.Contains(d.Roles, id):
		d.Roles = append(d.Roles, id)
	case d.quirks.RepeatedRoleChangeFails:
		return badRequest("The user already has role %s", id)
	}
	return nil
}

func removeRole(c *call, d *draft) *refusal {
	id, refused := requestedRole(c, d)
	if refused != nil {
		return refused
	}
	if d.quirks.RepeatedRoleChangeFails && !slices.Contains(d.Roles, id) {
		return refuse(http.StatusNotFound, "The user does not have role %s", id)
	}
	d.Roles = slices.DeleteFunc(d.Roles, func(held string) bool { return held == id || strings.HasPrefix(held, id+".") })
	return nil
}
