package action

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// A role's field is rolePrefix and its id. It holds that id, or nothing.
const roleKind, rolePrefix = "role", "role:"

// setRole gives or takes one role.
type setRole struct{}

// AddRole wishes for an account to hold a role, for the term.
func AddRole(role podapi.Role, term record.Term) Wish {
	return Wish{Needs: []policy.Permission{policy.Role(role.ID)}, Plan: func(account *podapi.Account, row *record.Row) error {
		accountType := profile.Read(account, profile.AccountType)
		if !addGrant(row, roleAction(account, role.ID, profile.Text(role.ID)), term) {
			row.Problem = "already has the role " + role.ID
		} else if accountType != "" && len(role.UserTypes) > 0 && !profile.Value(role.UserTypes).Has(accountType) {
			return fmt.Errorf("the role %s is for %s accounts, and this one is %s", role.ID, text.List(role.UserTypes, "and"), accountType)
		}
		parent, _, isPart := strings.Cut(role.ID, ".")
		if _, ends := row.Leases[rolePrefix+parent]; isPart && ends || term.Limited() && len(subRoles(account, role.ID)) > 0 {
			row.Warnings = append(row.Warnings, "When "+parent+" ends, its optional parts go with it.")
		}
		return nil
	}}
}

// RemoveRole wishes for an account to lose a role.
func RemoveRole(role podapi.Role) Wish {
	return Wish{Needs: []policy.Permission{policy.Role(role.ID)}, Plan: func(account *podapi.Account, row *record.Row) error {
		take := roleAction(account, role.ID, nil)
		if !row.Add(take) {
			row.Problem = "does not have the role " + role.ID
		}
		row.Warnings = append(row.Warnings, GoesWith(account, &take)...)
		return nil
	}}
}

func roleAction(account *podapi.Account, role string, after profile.Value) record.Action {
	return record.Action{Kind: roleKind, Edits: []record.Edit{edit(account, rolePrefix+role, after)}}
}

// subRoles lists the role's optional parts that the account holds, such as COMPLIANCE_OFFICER.MONITOR_ROOMS.
func subRoles(account *podapi.Account, role string) []string {
	return slices.DeleteFunc(slices.Clone(account.Roles), func(held string) bool { return !strings.HasPrefix(held, role+".") })
}

// GoesWith warns of the optional parts that an action takes along with a role.
func GoesWith(account *podapi.Account, a *record.Action) (warnings []string) {
	for _, sub := range subRoles(account, strings.TrimPrefix(a.Edits[0].Field, rolePrefix)) {
		warnings = append(warnings, sub+" goes with the role, and an undo does not bring it back: /add-role does.")
	}
	return warnings
}

func roleOf(a *record.Action) (role string, gives bool) {
	return strings.TrimPrefix(a.Edits[0].Field, rolePrefix), len(a.Edits[0].Wanted()) > 0
}

func (setRole) Field(name string) *Field {
	role, ok := strings.CutPrefix(name, rolePrefix)
	if !ok {
		return nil
	}
	return &Field{
		Label: "Role " + role,
		read: func(account *podapi.Account) profile.Value {
			if !profile.Value(account.Roles).Has(role) {
				return nil
			}
			return profile.Text(role)
		},
		set: func(account *podapi.Account, v profile.Value) {
			account.Roles = append(slices.DeleteFunc(slices.Clone(account.Roles), profile.Text(role).Has), v...)
		},
		show: func(v profile.Value, _ *time.Location) string {
			if len(v) == 0 {
				return "not held"
			}
			return "held"
		},
	}
}

func (setRole) Rules(a *record.Action) Rules {
	role, gives := roleOf(a)
	rules := Rules{Needs: []policy.Permission{policy.Role(role)}, RemovesAccess: !gives, Grants: grantOf(policy.Role(role), a.Edits[0])}
	if !gives {
		rules.Marks = []record.Mark{{Effect: policy.RoleLost}}
	}
	return rules
}

func (setRole) Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error) {
	role, gives := roleOf(a)
	if gives {
		return nil, pod.AddRole(ctx, target, role)
	}
	return nil, pod.RemoveRole(ctx, target, role)
}

func (setRole) Describe(actions []record.Action, who string, zone *time.Location) Phrase {
	var gives bool
	roles := make([]string, len(actions))
	for i := range actions {
		roles[i], gives = roleOf(&actions[i])
	}
	which := "the role " + roles[0]
	if len(roles) > 1 {
		which = "the roles " + text.List(roles, "and")
	}
	if gives && len(actions) == 1 {
		which += forTerm(actions[0].Edits[0], zone)
	}
	if gives {
		return phrase("give", "gave", who+" "+which)
	}
	return phrase("take", "took", which+" from "+who)
}

// Reverse refuses to take a role whose optional parts were granted since, as they would go with it.
func (setRole) Reverse(back *record.Action, account *podapi.Account, ref string) ([]string, error) {
	if role, gives := roleOf(back); !gives && len(subRoles(account, role)) > 0 {
		return nil, fmt.Errorf("%s has been granted since %s, so I left the account alone: /remove-role takes both", subRoles(account, role)[0], ref)
	}
	return nil, nil
}

func (setRole) Advice(a *record.Action, who string) string {
	switch role, gives := roleOf(a); {
	case !a.Optional:
		return ""
	case gives:
		return "/add-role " + who + " " + role + " tries again"
	default:
		return "/remove-role " + who + " " + role + " tries again"
	}
}
