package commands

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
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
	reasonField     = "reason"
	maxReasonLength = 500
	clearWord       = "(clear)"
)

func isFormField(name string) bool { return name == reasonField || profile.Named(name) != nil }

func editUser(ctx context.Context, r *request) error {
	account, err := r.onlyTarget(ctx)
	if err != nil {
		return err
	}
	form := &record.Form{
		ID: "edit-" + strings.ToLower(rand.Text()), Requester: r.caller.ID(), Target: account.System.ID, Expires: time.Now().Add(change.OpenFor),
		Shown: map[string]profile.Value{}, Reason: r.args.Reason, DryRun: r.args.DryRun,
	}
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
	message := reply.New("The agent would not take the form. Use /update-user instead.",
		ml.P(ml.Bold("Edit "+record.PersonOf(account).String())),
		ml.Form(form.ID, ml.Group(inputs...), ml.TextField(reasonField, "Reason, for the audit log", form.Reason, maxReasonLength),
			ml.Button(reply.ButtonSave, "Save", ml.Primary)),
		ml.P(ml.Text("Only you can save this, within an hour. You can also type "), ml.Code("/update-user")),
	).To(r.event.Stream, r.aimedAt)
	return r.store.Write(ctx, func(tx *store.Tx) {
		tx.OpenForm(form)
		tx.Answer(r.event, message)
	})
}

func input(f *profile.Field, value profile.Value) ml.Node {
	// A one-line field holds 128 characters, and a box for every field would bury the form.
	const oneLine = 128
	switch {
	case f.Masked && len(value) > 0:
		return ml.TextField(f.Name, fmt.Sprintf("%s, now %s. Leave empty to keep it; %s clears it", f.Label, f.Show(value), clearWord), "", oneLine)
	case len(f.Values) > 0:
		return ml.Select(f.Name, f.Label, f.Values, value, f.IsList())
	case len(value.String()) > oneLine:
		return ml.TextField(f.Name, f.Label, value.String(), f.Limit)
	}
	return ml.TextField(f.Name, f.Label, value.String(), min(f.Limit, oneLine))
}

func saveForm(ctx context.Context, r *request) error {
	form, err := r.openForm(ctx)
	if err != nil {
		return err
	}
	wish := action.Assign(edited(form, r.event.Press.Values))
	found, err := r.claim(ctx, []who{{id: form.Target, shown: "of this form"}}, renames(wish))
	if err != nil {
		return err
	}
	// An earlier press may have used the form up while this one waited.
	if _, err := r.openForm(ctx); err != nil {
		return err
	}
	h := change.Header{Command: editCommand.name, Reason: form.Reason, DryRun: form.DryRun, Form: form.ID}
	if reason, given := r.event.Press.Values[reasonField]; given {
		h.Reason = text.Truncate(text.Line(strings.Join(reason, " ")), maxReasonLength)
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
	return r.submit(ctx, h, found[0].account, wish)
}

func (r *request) openForm(ctx context.Context) (*record.Form, error) {
	form, err := r.store.Form(ctx, r.event.Press.FormID)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, record.Refuse(record.Mistake, "this form was already saved, or has expired. Type /edit-user for a new one")
	case err != nil:
		return nil, err
	case form.Requester != r.event.Sender.ID:
		return nil, record.Refuse(record.Denied, "only the person who asked for this form can save it. Type /edit-user for your own")
	case time.Now().After(form.Expires):
		return nil, record.Refuse(record.Mistake, "this form has expired, since it is over an hour old. Type /edit-user for a new one")
	}
	return form, nil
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

// returned reads what a form sent for one field. An item that came back as it
// was shown keeps its stored spelling, however the form had to tidy it.
func returned(f *profile.Field, shown profile.Value, submitted []string) profile.Value {
	if !f.IsList() {
		submitted = []string{strings.Join(submitted, ", ")}
	}
	// A pick list has no place for a blank item, so leaving one out is no edit.
	var value, blanks profile.Value
	for _, stored := range shown {
		if slices.ContainsFunc(submitted, func(item string) bool { return looksLike(stored, item) }) {
			value = append(value, stored)
		} else if f.IsList() && looksLike(stored, "") {
			blanks = append(blanks, stored)
		}
	}
	for _, item := range submitted {
		if slices.ContainsFunc(shown, func(stored string) bool { return looksLike(stored, item) }) {
			continue
		}
		for _, typed := range f.Parse(item) {
			if !value.Has(typed) {
				value = append(value, typed)
			}
		}
	}
	if slices.Concat(value, blanks).Equal(shown) {
		return shown
	}
	return value
}

// looksLike reports whether item is what a form sends back for a stored value that nobody touched.
func looksLike(stored, item string) bool {
	// A form cannot hold control characters, some of which would count as spaces.
	displayed := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r) {
			return -1
		}
		return r
	}, stored)
	return text.Line(item) == text.Line(displayed) || text.Line(item) == text.Line(stored)
}
