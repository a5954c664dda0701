package change

import (
	"context"
	"slices"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// Assign wishes for fields of a profile. Each is authorised, whether or not it changes.
func Assign(assignments []profile.Assignment) Wish {
	var wish Wish
	for _, a := range assignments {
		if need := policy.Update(a.Field.Name); !slices.Contains(wish.Needs, need) {
			wish.Needs = append(wish.Needs, need)
		}
	}
	wish.Plan = func(account *podapi.Account, row *record.Row) error {
		return PlanAssignments(account, row, assignments)
	}
	return wish
}

// PlanAssignments gives the row an edit for each field that the assignments would change.
func PlanAssignments(account *podapi.Account, row *record.Row, assignments []profile.Assignment) error {
	var edits []record.Edit
	for _, a := range assignments {
		at := slices.IndexFunc(edits, func(e record.Edit) bool { return e.Field == a.Field.Name })
		if at < 0 {
			at, edits = len(edits), append(edits, edit(account, a.Field.Name, read(account, a.Field.Name)))
		}
		edits[at].After = a.Apply(edits[at].After)
	}
	for _, e := range edits {
		if !e.Moves() {
			continue
		}
		f := profile.Named(e.Field)
		if err := f.Check(e.After); err != nil {
			return err
		}
		row.Warnings = append(row.Warnings, f.Warnings(e.Before, e.After)...)
		if f.PeopleOnly && profile.IsService(account) {
			row.Warnings = append(row.Warnings, "Symphony does not list "+f.Name+" for service accounts, so the pod decides.")
		}
		row.Edits = append(row.Edits, e)
	}
	return nil
}

func profileSteps(row *record.Row) []step {
	var body podapi.Attributes
	for _, edit := range row.Edits {
		profile.Named(edit.Field).Set(&body, edit.After)
	}
	return oneStep(row, func(ctx context.Context, pod *podapi.Client, id int64) (*podapi.Account, error) {
		account, err := pod.UpdateUser(ctx, id, body)
		return &account, err
	})
}
