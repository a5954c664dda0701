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

// requestedRole reads a role id, or a sub-action such as ROLE.ACTION.
func requestedRole(c *call) (id string, role wireRole, refused *refusal) {
	var request struct {
		ID string `json:"id"`
	}
	if refused := decodeBody(c, &request); refused != nil {
		return "", wireRole{}, refused
	}
	base, action, hasAction := strings.Cut(request.ID, ".")
	for _, role := range roles {
		if role.ID == base && (!hasAction || slices.Contains(role.OptionalActions, action)) {
			return request.ID, role, nil
		}
	}
	return "", wireRole{}, badRequest("Unknown role %q", request.ID)
}

func addRole(c *call, d *draft) *refusal {
	switch id, role, refused := requestedRole(c); {
	case refused != nil:
		return refused
	case !slices.Contains(role.UserTypes, d.AccountType):
		return badRequest("Role %s cannot be given to a %s account", id, d.AccountType)
	case !slices.Contains(d.Roles, id):
		d.Roles = append(d.Roles, id)
	case d.quirks.RepeatedRoleChangeFails:
		return badRequest("The user already has role %s", id)
	}
	return nil
}

func removeRole(c *call, d *draft) *refusal {
	id, _, refused := requestedRole(c)
	if refused != nil {
		return refused
	}
	if d.quirks.RepeatedRoleChangeFails && !slices.Contains(d.Roles, id) {
		return refuse(http.StatusNotFound, "The user does not have role %s", id)
	}
	d.Roles = slices.DeleteFunc(d.Roles, func(held string) bool { return held == id || strings.HasPrefix(held, id+".") })
	return nil
}
