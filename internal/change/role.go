package change

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// AddRole wishes for an account to hold a role.
func AddRole(role podapi.Role) Wish {
	return Wish{Needs: []policy.Permission{policy.Role(role.ID)}, Plan: func(account *podapi.Account, row *record.Row) error {
		row.Edits = []record.Edit{edit(account, record.FieldRolePrefix+role.ID, profile.Text(role.ID))}
		kind := profile.Read(account, profile.AccountType)
		if !row.Edits[0].Moves() {
			row.Problem = "already has the role " + role.ID
		} else if kind != "" && len(role.UserTypes) > 0 && !profile.Value(role.UserTypes).Has(kind) {
			return fmt.Errorf("the role %s is for %s accounts, and this one is %s", role.ID, text.List(role.UserTypes, "and"), kind)
		}
		return nil
	}}
}

// RemoveRole wishes for an account to lose a role.
func RemoveRole(role podapi.Role) Wish {
	return Wish{Needs: []policy.Permission{policy.Role(role.ID)}, Plan: func(account *podapi.Account, row *record.Row) error {
		row.Edits = []record.Edit{edit(account, record.FieldRolePrefix+role.ID, nil)}
		if !row.Edits[0].Moves() {
			row.Problem = "does not have the role " + role.ID
		}
		for _, action := range actionsOf(account, role.ID) {
			row.Warnings = append(row.Warnings, action+" goes with the role, and an undo does not bring it back: /add-role does.")
		}
		return nil
	}}
}

// actionsOf lists the role's optional actions that the account holds.
func actionsOf(account *podapi.Account, role string) []string {
	return slices.DeleteFunc(slices.Clone(account.Roles), func(held string) bool { return !strings.HasPrefix(held, role+".") })
}

func roleSteps(row *record.Row) []step {
	role, adds := strings.TrimPrefix(row.Edits[0].Field, record.FieldRolePrefix), len(row.Edits[0].After) > 0
	return oneStep(row, func(ctx context.Context, pod *podapi.Client, id int64) (*podapi.Account, error) {
		if adds {
			return nil, pod.AddRole(ctx, id, role)
		}
		return nil, pod.RemoveRole(ctx, id, role)
	})
}
