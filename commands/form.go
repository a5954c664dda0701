package commands

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"symadmin/internal/change"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/chat/reply"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

func isFormField(name string) bool {
	return name == reasonField || profile.Named(name) != nil || slices.Contains(joinerPairs, name)
}

// newForm starts a form for the target, which is 0 for a new account.
func (r *request) newForm(target int64) *record.Form {
	return &record.Form{
		ID: "edit-" + strings.ToLower(rand.Text()), Requester: r.caller.ID(), Target: target, Expires: time.Now().Add(change.OpenFor),
		Shown: map[string]profile.Value{}, Reason: r.args.Reason, DryRun: r.args.DryRun, Due: r.due,
	}
}

// postForm stores and shows a form. typed is the command that does the same without one.
func (r *request) postForm(ctx context.Context, form *record.Form, title string, typed string, inputs ml.Node) error {
	message := reply.New("The agent would not take the form. Type the fields after /"+typed+" instead.",
		ml.P(ml.Bold(title)),
		ml.Form(form.ID, inputs, reply.ReasonBox(r.reasonLabel(), form.Reason),
			ml.Button(reply.ButtonSave, "Save", ml.Primary),
			ml.P(ml.Text("Only you can save this, within an hour. If it does not go through, correct it and save again."))),
		ml.P(ml.Text("You can also type the fields after "), ml.Code("/"+typed)),
	).To(r.event.Stream, r.aimedAt)
	return r.store.Write(ctx, func(tx *store.Tx) {
		tx.OpenForm(form)
		tx.Answer(r.event, message)
	})
}

func (r *request) reasonLabel() string {
	rules, label := r.caller.Policy(), "Reason or ticket, for the audit log"
	if len(rules.RequireReason) == 0 {
		return label
	}
	if label += ". Required for " + text.List(rules.RequireReason, "and"); rules.ReasonPattern != nil {
		label += ", with a match of " + rules.ReasonPattern.String()
	}
	return label
}

func saveForm(ctx context.Context, r *request) error {
	form, err := r.openForm(ctx)
	switch {
	case err != nil:
		return err
	case !form.Due.IsZero() && time.Now().After(form.Due):
		return record.Refuse(record.Mistake, "this form was for %s, which is past. Open a new one", r.say.Moment(form.Due))
	case form.Target == 0:
		return saveJoinerForm(ctx, r, form)
	}
	return saveEditForm(ctx, r, form)
}

// formHeader is the header of the Change that a saved form makes.
func (r *request) formHeader(form *record.Form, command string) change.Header {
	h := change.Header{Command: command, Reason: form.Reason, DryRun: form.DryRun, Due: form.Due, Form: form, TargetRead: r.targetRead}
	if _, given := r.event.Press.Values[reasonField]; given {
		h.Reason = r.reason()
	}
	return h
}

func (r *request) openForm(ctx context.Context) (*record.Form, error) {
	form, err := r.store.Form(ctx, r.event.Press.FormID)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, record.Refuse(record.Mistake, "this form was already saved, or has expired. Type /edit-user or /create-user for a new one")
	case err != nil:
		return nil, err
	case form.Requester != r.event.Sender.ID:
		return nil, record.Refuse(record.Denied, "only the person who asked for this form can save it. Type /edit-user or /create-user for your own")
	case time.Now().After(form.Expires):
		return nil, record.Refuse(record.Mistake, "this form has expired, since it is over an hour old. Type /edit-user or /create-user for a new one")
	case form.SavedAs == 0:
		return form, nil
	}
	// What was typed is not lost to a Change that came to nothing. If an unconfirmed write did land, the next save's read shows it.
	saved, err := r.store.Change(ctx, form.SavedAs)
	if err == nil && (!saved.State.Ended() || saved.Tally.Written() > 0) {
		err = record.Refuse(record.Mistake, "this form was already saved, as %s. Type /edit-user or /create-user for a new one", saved.Ref())
	}
	return form, err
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
