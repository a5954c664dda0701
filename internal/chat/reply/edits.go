package reply

import (
	"strings"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

var labels = map[string]string{
	record.FieldStatus:           "Status",
	record.FieldSuspendedUntil:   "Suspended until",
	record.FieldSuspensionReason: "Suspension reason",
	record.FieldCurrentKey:       "Current key",
	record.FieldPreviousKey:      "Previous key",
	record.FieldKeyExpiry:        "Previous key expires",
}

func label(field string) string {
	if f := profile.Named(field); f != nil {
		return f.Label
	}
	if role, ok := strings.CutPrefix(field, record.FieldRolePrefix); ok {
		return "Role " + role
	}
	return labels[field]
}

// Value writes what a field holds, masking what must be masked.
func (w Writer) Value(field string, v profile.Value) string {
	f := profile.Named(field)
	switch {
	case strings.HasPrefix(field, record.FieldRolePrefix) && len(v) == 0:
		return "not held"
	case strings.HasPrefix(field, record.FieldRolePrefix):
		return "held"
	case len(v) == 0:
		return "(none)"
	case f != nil:
		return f.Show(v)
	}
	if at, ok := record.InstantOf(v); ok && (field == record.FieldSuspendedUntil || field == record.FieldKeyExpiry) {
		return w.Moment(at)
	}
	return v.String()
}

// pair writes an edit's two values. Only an approval card asks for them unmasked.
func (w Writer) pair(edit record.Edit, unmasked bool) (before, after string) {
	show := func(v profile.Value) string {
		if f := profile.Named(edit.Field); unmasked && f != nil && len(v) > 0 {
			return v.String()
		}
		return w.Value(edit.Field, v)
	}
	return show(edit.Before), show(edit.After)
}

func (w Writer) diff(row *record.Row, unmasked bool) ml.Node {
	var rows [][]ml.Node
	for _, edit := range row.Edits {
		if edit.Moves() || edit.Asked != nil {
			before, after := w.pair(edit, unmasked)
			rows = append(rows, []ml.Node{ml.Text(label(edit.Field)), ml.Text(before), ml.Bold(after)})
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
			parts = append(parts, label(edit.Field)+": "+before+" → "+after)
		}
	}
	return strings.Join(parts, "; ")
}

// surprises says where the pod holds something other than what was asked.
func (w Writer) surprises(row *record.Row) []string {
	var notes []string
	for _, edit := range row.Edits {
		if edit.Asked == nil {
			continue
		}
		did := "stored a different value for"
		if !edit.Moves() {
			did = "kept the old value of"
		}
		notes = append(notes, "The pod "+did+" "+edit.Field+": it holds "+w.Value(edit.Field, edit.After)+", not "+w.Value(edit.Field, *edit.Asked))
	}
	return notes
}

// deed words a Change as something to do and as something done.
func (w Writer) deed(c *record.Change, row *record.Row) (do, done string) {
	if c.Several {
		users := text.Count(c.Tally.Total()-c.Tally[record.Unchanged]-c.Tally[record.Invalid], "user")
		return "update " + users, "updated " + users
	}
	who, first := c.Target.String(), row.Edits[0]
	verbs := func(do, done, rest string) (string, string) { return do + " " + rest, done + " " + rest }
	switch role := strings.TrimPrefix(first.Field, record.FieldRolePrefix); {
	case c.Kind == record.KindStatus && first.Wanted().Has(podapi.StatusDisabled):
		return verbs("disable", "disabled", who)
	case c.Kind == record.KindStatus:
		return verbs("enable", "enabled", who)
	case c.Kind == record.KindSuspension && len(first.Wanted()) > 0:
		return verbs("suspend", "suspended", who+" until "+w.Value(first.Field, first.After))
	case c.Kind == record.KindSuspension:
		return verbs("lift", "lifted", "the suspension of "+who)
	case c.Kind == record.KindRole && len(first.Wanted()) > 0:
		return verbs("give", "gave", who+" the role "+role)
	case c.Kind == record.KindRole:
		return verbs("take", "took", "the role "+role+" from "+who)
	case c.Kind == record.KindSaveKey:
		return verbs("save", "saved", "a new key for "+who)
	case c.Kind == record.KindExtendKey:
		return verbs("extend", "extended", "the previous key of "+who)
	case c.Kind == record.KindRevokeKey:
		return verbs("revoke", "revoked", revoked(row)+" of "+who)
	}
	return verbs("update", "updated", who)
}

func revoked(row *record.Row) string {
	switch {
	case row.Edits[0].Field == record.FieldCurrentKey:
		return "the current key"
	case len(row.Edits) == 1:
		return "the previous key"
	}
	return "both keys"
}
