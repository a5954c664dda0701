package commands

import (
	"context"
	"slices"

	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

var editCommand = &command{
	name: "edit-user", args: "WHO", summary: "Change a profile in a form",
	example: "/edit-user @jane",
	detail:  "The form has the fields that you may change. Only you can save it, within an hour, and only what you edited is sent. It stays open until a save goes through.",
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
	var fields []formField
	for _, f := range profile.Fields {
		if field, offered := r.editField(f, account); offered {
			form.Shown[f.Name], fields = f.Get(&account.Attributes), append(fields, field)
		}
	}
	mayAsk := func(f *profile.Field) bool { return r.caller.MayAsk(policy.Update(f.Name), account) }
	if decision := r.caller.Decide(policy.Request{Before: account, After: account}); decision.Refusal != "" && slices.ContainsFunc(profile.Fields, mayAsk) {
		return record.Refuse(record.Denied, "%s", decision.Refusal)
	}
	if len(fields) == 0 {
		return record.Refuse(record.Denied, "%s for that user", policy.Lacks(policy.UpdateProfile)).Lacking(policy.UpdateProfile)
	}
	return r.postForm(ctx, form, "Edit "+record.PersonOf(account).String(), updateCommand.name, layOut(fields, oftenEdited))
}

var oftenEdited = []string{
	"title", "department", "location", profile.DisplayName, profile.FirstName, profile.LastName, profile.Email, "workPhoneNumber", "mobilePhoneNumber",
}

// editField offers a field, and those of its choices, that the caller could ask for.
func (r *request) editField(f *profile.Field, account *podapi.Account) (field formField, offered bool) {
	value := f.Get(&account.Attributes)
	decide := func(wanted profile.Value) policy.Decision {
		after := *account
		f.Set(&after.Attributes, wanted)
		request := policy.Request{Before: account, After: &after, Needs: []policy.Permission{policy.Update(f.Name)}}
		if f.Identity {
			request.Effects = []policy.Effect{policy.IdentityChanged}
		}
		return r.caller.Decide(request)
	}
	decision := decide(value)
	if decision.Refusal != "" || f.PeopleOnly && profile.IsService(account) {
		return field, false
	}
	choices := slices.DeleteFunc(choicesOf(f), func(choice string) bool { return decide(profile.Text(choice)).Refusal != "" })
	if len(f.Values) > 0 && f.Required && !slices.ContainsFunc(choices, func(choice string) bool { return !value.Has(choice) }) {
		return field, false
	}
	label := f.Label
	if len(decision.SecondPerson) > 0 {
		label += " (needs approval)"
	}
	return input(f, label, value, choices), true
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
		if lists := unreturned(form, r.event.Press.Values); len(lists) > 0 {
			note := lostListsNote(lists, row.Target)
			if len(row.Actions) == 0 {
				return record.Refuse(record.Mistake, "nothing was written. %s", note)
			}
			row.Warnings = append(row.Warnings, note)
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

// unreturned finds the lists that showed a choice and did not come back. A client may leave out one that was emptied.
func unreturned(form *record.Form, values map[string][]string) []*profile.Field {
	return slices.DeleteFunc(slices.Clone(profile.Fields), func(f *profile.Field) bool {
		_, present := values[f.Name]
		return present || !f.IsList() || len(form.Shown[f.Name]) == 0
	})
}

func lostListsNote(lists []*profile.Field, target record.Person) string {
	var labels, clears []string
	for _, f := range lists {
		if labels = append(labels, f.Label); !f.Unclearable {
			clears = append(clears, f.Name+`=""`)
		}
	}
	note := text.List(labels, "and") + " did not come back from the form, so I cannot tell whether you emptied anything there, and left that as it is."
	if len(clears) == 0 {
		return note + " Only the Admin Portal can empty such a list."
	}
	return note + " To empty a list, use " + text.List(clears, "or") + " after /update-user " + grammar.Quote(target.Handle())
}
