package action

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const profileKind = "profile"

// setProfile writes fields of the table in package profile.
type setProfile struct{}

// Assign wishes for fields of a profile. Each is authorised, whether or not it changes.
func Assign(assignments []profile.Assignment) Wish {
	var needs []policy.Permission
	for _, a := range assignments {
		needs = policy.Union(needs, []policy.Permission{policy.Update(a.Field.Name)})
	}
	return Wish{Needs: needs, Plan: func(account *podapi.Account, row *record.Row) error {
		var edits []record.Edit
		for _, a := range assignments {
			at := slices.IndexFunc(edits, func(e record.Edit) bool { return e.Field == a.Field.Name })
			if at < 0 {
				at, edits = len(edits), append(edits, edit(account, a.Field.Name, a.Field.Get(&account.Attributes)))
			}
			edits[at].After = a.Apply(edits[at].After)
		}
		edits = slices.DeleteFunc(edits, func(e record.Edit) bool { return !e.Moves() })
		if err := checkEdits(account, edits, row); err != nil {
			return err
		}
		row.Warnings = append(row.Warnings, staleDisplayName(account, edits)...)
		row.Add(record.Action{Kind: profileKind, Edits: edits})
		return nil
	}}
}

// checkEdits refuses values that the pod cannot be given, and warns of those that it may not take.
func checkEdits(account *podapi.Account, edits []record.Edit, row *record.Row) error {
	for _, e := range edits {
		f := profile.Named(e.Field)
		if err := f.Check(e.After); err != nil {
			return err
		}
		row.Warnings = append(row.Warnings, f.Warnings(e.Before, e.After)...)
		if f.PeopleOnly && profile.IsService(account) {
			row.Warnings = append(row.Warnings, "Symphony does not list "+f.Name+" for service accounts, so the pod decides.")
		}
	}
	return nil
}

// staleDisplayName points out a display name that keeps a first or last name which the edits replace.
func staleDisplayName(account *podapi.Account, edits []record.Edit) []string {
	shown := profile.Read(account, profile.DisplayName)
	renamed := " " + shown + " "
	for _, e := range edits {
		if e.Field == profile.DisplayName {
			return nil
		}
		if e.Field != profile.FirstName && e.Field != profile.LastName || len(e.Before) == 0 || len(e.After) == 0 {
			continue
		}
		// A new name that is part of the old one shows in the display name already, stale or not.
		if !wholeName(e.After).MatchString(renamed) || wholeName(e.After).MatchString(" "+e.Before.String()+" ") {
			renamed = wholeName(e.Before).ReplaceAllString(renamed, "${1}"+strings.ReplaceAll(e.After.String(), "$", "$$")+"${2}")
		}
	}
	if renamed = strings.TrimSpace(renamed); renamed == strings.TrimSpace(shown) {
		return nil
	}
	return []string{fmt.Sprintf("The display name, which is what colleagues see, is still “%s”. To change it too, set displayName=%q.", shown, renamed)}
}

// wholeName matches a name and what stands on each side of it. East Asian names have no space between their parts.
func wholeName(name profile.Value) *regexp.Regexp {
	const edge = `([\s,()/\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}])`
	return regexp.MustCompile(`(?i)` + edge + regexp.QuoteMeta(name.String()) + edge)
}

func attributesOf(a *record.Action) (body podapi.Attributes) {
	for _, edit := range a.Edits {
		profile.Named(edit.Field).Set(&body, edit.After)
	}
	return body
}

func (setProfile) Field(name string) *Field {
	f := profile.Named(name)
	if f == nil {
		return nil
	}
	return &Field{
		Label: f.Label,
		read:  func(account *podapi.Account) profile.Value { return f.Get(&account.Attributes) },
		set:   func(account *podapi.Account, v profile.Value) { f.Set(&account.Attributes, v) },
		show:  func(v profile.Value, _ *time.Location) string { return f.Show(v) },
	}
}

func (setProfile) Rules(a *record.Action) (rules Rules) {
	for _, edit := range a.Edits {
		if edit.Moves() {
			rules.Needs = append(rules.Needs, policy.Update(edit.Field))
		}
		if profile.Named(edit.Field).Identity && !edit.Before.Equal(edit.Wanted()) {
			rules.Marks = []record.Mark{{Effect: policy.IdentityChanged}}
		}
	}
	return rules
}

func (setProfile) Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error) {
	account, err := pod.UpdateUser(ctx, target, attributesOf(a))
	if err != nil || account.Roles == nil {
		return nil, err
	}
	return &account, nil
}

func (setProfile) Describe(_ []record.Action, who string, _ *time.Location) Phrase {
	return phrase("update", "updated", who)
}

func (setProfile) Reverse(back *record.Action, _ *podapi.Account, _ string) (leftOut []string, _ error) {
	back.Edits = slices.DeleteFunc(back.Edits, func(e record.Edit) bool {
		unclearable := e.Moves() && len(e.After) == 0 && profile.Named(e.Field).Check(nil) != nil
		if unclearable {
			leftOut = append(leftOut, e.Field+" cannot be cleared through Symphony's API, and it was empty before: use the Admin Portal")
		}
		return unclearable || !e.Moves()
	})
	return leftOut, nil
}

// staysFilled reports whether the edit fills a field that no undo can empty again.
func staysFilled(e record.Edit) bool {
	return e.Moves() && len(e.Before) == 0 && profile.Named(e.Field).Check(nil) != nil
}

func (setProfile) Caveats(a *record.Action) (caveats []string) {
	for _, e := range a.Edits {
		if staysFilled(e) {
			caveats = append(caveats, "An undo cannot clear "+e.Field+" again, since Symphony's API ignores an empty value there. That takes the Admin Portal.")
		}
	}
	return caveats
}

func (setProfile) IsOneWay(a *record.Action) bool {
	return !slices.ContainsFunc(a.Edits, func(e record.Edit) bool { return e.Moves() && !staysFilled(e) }) && slices.ContainsFunc(a.Edits, staysFilled)
}
