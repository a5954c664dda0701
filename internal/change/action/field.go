package action

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// Field is something of a target's that an action can edit.
type Field struct {
	Label string
	// Highlight, if set, opens a sentence that repeats the field's new date under an outcome.
	Highlight string
	// IsReason marks a field that holds the reason given for the Change.
	IsReason bool
	// Counted marks fields that chat shows only as a count, since their names are private.
	Counted bool

	read func(*podapi.Account) profile.Value        // nil if a Loader supplies the value
	set  func(*podapi.Account, profile.Value)       // nil if the policy does not look at the field
	show func(profile.Value, *time.Location) string // nil for plain text
}

// FieldNamed returns the field that an edit names.
func FieldNamed(name string) *Field {
	for _, kind := range kinds {
		if field := kind.Field(name); field != nil {
			return field
		}
	}
	return &Field{Label: name}
}

// Show writes what a field holds, masking what must be masked.
func Show(field string, v profile.Value, zone *time.Location) string {
	shown := v.String()
	if show := FieldNamed(field).show; show != nil {
		shown = show(v, zone)
	}
	return cmp.Or(shown, "(none)")
}

func showInstant(v profile.Value, zone *time.Location) string {
	if at, ok := record.InstantOf(v); ok {
		return text.Moment(at, zone)
	}
	return v.String()
}

// edit plans the move of a field of the account record from its present value.
func edit(account *podapi.Account, field string, after profile.Value) record.Edit {
	return record.Edit{Field: field, Before: FieldNamed(field).read(account), After: after}
}

// After returns the account as the actions would leave it, as far as the policy can tell.
func After(account *podapi.Account, actions []record.Action) *podapi.Account {
	after := *account
	for _, a := range actions {
		for _, edit := range a.Edits {
			if set := FieldNamed(edit.Field).set; set != nil {
				set(&after, edit.After)
			}
		}
	}
	return &after
}

// ShowsBefore returns a test for an account record in which one of the edits has not taken place.
func ShowsBefore(edits []record.Edit) func(*podapi.Account) bool {
	return func(account *podapi.Account) bool {
		return slices.ContainsFunc(edits, func(e record.Edit) bool {
			read := FieldNamed(e.Field).read
			return !e.Before.Equal(e.After) && read != nil && read(account).Equal(e.Before)
		})
	}
}

// Untouched reports whether each field of the edits holds one of their two values, and so nobody else's.
func Untouched(account *podapi.Account, edits []record.Edit) bool {
	return !slices.ContainsFunc(edits, func(e record.Edit) bool {
		read := FieldNamed(e.Field).read
		return read != nil && !read(account).Equal(e.Before) && !read(account).Equal(e.After)
	})
}

// Reversed returns the edits with their two values swapped.
func Reversed(edits []record.Edit) []record.Edit {
	back := make([]record.Edit, len(edits))
	for i, e := range edits {
		back[i] = record.Edit{Field: e.Field, Before: e.After, After: e.Before}
	}
	return back
}

// FieldsOf names the fields that the edits move, or were to. One whose name is private goes by its label.
func FieldsOf(edits []record.Edit) (names []string) {
	for _, e := range edits {
		name := e.Field
		if f := FieldNamed(name); f.Counted {
			name = strings.ToLower(f.Label)
		}
		if e.Moves() || e.Asked != nil {
			names = policy.Union(names, []string{name})
		}
	}
	return names
}
