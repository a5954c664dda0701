package reply

import (
	"strings"

	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/internal/record"
)

// pair writes an edit's two values. Only an approval card asks for them unmasked.
func (w Writer) pair(edit record.Edit, unmasked bool) (before, after string) {
	show := func(v profile.Value) string {
		if f := profile.Named(edit.Field); unmasked && f != nil && len(v) > 0 {
			return v.String()
		}
		return action.Show(edit.Field, v, w.Zone)
	}
	return show(edit.Before), show(edit.After)
}

func (w Writer) diff(row *record.Row, unmasked bool) ml.Node {
	var rows [][]ml.Node
	for _, edit := range row.Edits() {
		if edit.Moves() || edit.Asked != nil {
			before, after := w.pair(edit, unmasked)
			rows = append(rows, []ml.Node{ml.Text(action.FieldNamed(edit.Field).Label), ml.Text(before), ml.Bold(after)})
		}
	}
	if len(rows) == 0 {
		return ml.Node{}
	}
	return ml.Table([]string{"Field", "Before", "After"}, rows...)
}

// Edits writes edits on one line.
func (w Writer) Edits(edits []record.Edit, unmasked bool) string {
	var parts []string
	for _, edit := range edits {
		if edit.Moves() {
			before, after := w.pair(edit, unmasked)
			parts = append(parts, action.FieldNamed(edit.Field).Label+": "+before+" → "+after)
		}
	}
	return strings.Join(parts, "; ")
}

// surprises says where the pod holds something other than what was asked.
func (w Writer) surprises(row *record.Row) []string {
	var notes []string
	for _, edit := range row.Edits() {
		if edit.Asked == nil {
			continue
		}
		did := "stored a different value for"
		if !edit.Moves() {
			did = "kept the old value of"
		}
		notes = append(notes, "The pod "+did+" "+edit.Field+": it holds "+action.Show(edit.Field, edit.After, w.Zone)+", not "+action.Show(edit.Field, *edit.Asked, w.Zone))
	}
	return notes
}
