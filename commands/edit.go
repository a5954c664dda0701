package commands

import (
	"context"

	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

var editCommand = &command{
	name: "edit-user", args: "WHO", summary: "Change a profile in a form",
	example: "/edit-user @jane",
	detail:  "The form has the fields that you may change. Only you can save it, once, within an hour, and only what you edited is sent.",
	family:  policy.UpdateAny, who: "`update:FIELD` for each field",
	spec: writes,
	run:  editUser,
}

const (
	reasonField     = reply.BoxReason
	maxReasonLength = reply.MaxReason
	clearWord       = "(clear)"
)

func editUser(ctx context.Context, r *request) error {
	account, err := r.onlyTarget(ctx)
	if err != nil {
		return err
	}
	form := r.newForm(account.System.ID)
	var inputs []ml.Node
	for _, f := range profile.Fields {
		if r.caller.MayAsk(policy.Update(f.Name), account) && (!f.PeopleOnly || !profile.IsService(account)) {
			form.Shown[f.Name] = f.Get(&account.Attributes)
			inputs = append(inputs, input(f, form.Shown[f.Name]))
		}
	}
	if len(inputs) == 0 {
		return record.Refuse(record.Denied, "%s for that user", policy.Lacks(policy.UpdateProfile))
	}
	if decision := r.caller.Decide(policy.Request{Before: account, After: account}); decision.Refusal != "" {
		return record.Refuse(record.Denied, "%s", decision.Refusal)
	}
	return r.postForm(ctx, form, "Edit "+record.PersonOf(account).String(), updateCommand.name, inputs)
}

func saveEditForm(ctx context.Context, r *request, form *record.Form) error {
	wish := action.Assign(edited(form, r.event.Press.Values))
	found, err := r.claim(ctx, []who{{id: form.Target, shown: "of this form"}}, renames(wish))
	if err != nil {
		return err
	}
	// An earlier press may have used the form up while this one waited.
	if _, err := r.openForm(ctx); err != nil {
		return err
	}
	plan := wish.Plan
	wish.Plan = func(account *podapi.Account, row *record.Row) error {
		if err := plan(account, row); err != nil {
			return err
		}
		for _, edit := range row.Edits() {
			if !edit.Before.Equal(form.Shown[edit.Field]) {
				return record.Refuse(record.Mistake, "%s has changed since the form was opened and is now %s, so I left the account alone. Open a new form",
					edit.Field, action.Show(edit.Field, edit.Before, r.config.Zone)).Suggest("/edit-user " + row.Target.Handle())
			}
		}
		return nil
	}
	return r.submit(ctx, r.formHeader(form, editCommand.name), found[0].account, wish)
}

// edited compares what came back with what was shown. Anything that the form did not offer is ignored.
func edited(form *record.Form, values map[string][]string) []profile.Assignment {
	var assignments []profile.Assignment
	for _, f := range profile.Fields {
		shown, offered := form.Shown[f.Name]
		submitted, present := values[f.Name]
		if !offered || !present {
			continue
		}
		value := returned(f, shown, submitted)
		switch {
		case f.Masked && value.Has(clearWord):
			value = nil
		case f.Masked && len(value) == 0, value.Equal(shown):
			continue
		}
		assignments = append(assignments, profile.Assignment{Field: f, Operator: profile.Set, Value: value})
	}
	return assignments
}
