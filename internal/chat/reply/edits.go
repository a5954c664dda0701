package reply

import (
	"slices"
	"strings"

	"symadmin/internal/change/action"
	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
)

// reveal says which values of a masked field are shown in full.
type reveal struct{ before, after bool }

// revealFor lets an approval card show the number that was typed, and approvers the one that it replaces.
func revealFor(c *record.Change, forApprovers bool) reveal {
	approving := c.State == record.Approving
	return reveal{before: approving && forApprovers, after: approving && (forApprovers || c.Undoes == 0)}
}

// pair writes an edit's two values.
func (w Writer) pair(edit record.Edit) (before, after string) {
	show := func(v profile.Value, inFull bool) string {
		if f := profile.Named(edit.Field); inFull && f != nil && len(v) > 0 {
			return v.String()
		}
		return action.Show(edit.Field, v, w.Zone)
	}
	was, ends := action.ShowTerms(edit, w.Zone)
	return show(edit.Before, w.reveal.before) + was, show(edit.After, w.reveal.after) + ends
}

// counted replaces the edits whose fields have private names by one that counts them.
func counted(edits []record.Edit) []record.Edit {
	isCounted := func(e record.Edit) bool { return action.FieldNamed(e.Field).Counted }
	at := slices.IndexFunc(edits, isCounted)
	if at < 0 {
		return edits
	}
	rest := slices.DeleteFunc(slices.Clone(edits), isCounted)
	count := text.Number(len(edits)-len(rest)) + ", to " + edits[at].Wanted().String()
	return slices.Insert(rest, at, record.Edit{Field: edits[at].Field, After: profile.Text(count)})
}

// shownEdit is an edit in words.
type shownEdit struct{ label, before, after string }

func (w Writer) shownEdits(row *record.Row) []shownEdit {
	var shown []shownEdit
	for _, edit := range counted(row.Edits()) {
		if edit.Moves() || edit.Asked != nil {
			before, after := w.pair(edit)
			shown = append(shown, shownEdit{action.FieldNamed(edit.Field).Label, before, after})
		}
	}
	return shown
}

func (w Writer) diff(row *record.Row) ml.Node {
	var rows [][]ml.Node
	for _, e := range w.shownEdits(row) {
		rows = append(rows, []ml.Node{ml.Text(e.label), ml.Text(e.before), ml.Bold(e.after)})
	}
	if len(rows) == 0 || !ml.FitsPhone(rows) {
		return w.diffAsList(row)
	}
	return ml.Table([]string{"Field", "Before", "After"}, rows...)
}

// diffToDecide gives approvers a list, since on a phone a table's last column is out of view.
func (w Writer) diffToDecide(c *record.Change, row *record.Row) ml.Node {
	if c.State != record.Approving {
		return w.diff(row)
	}
	return w.diffAsList(row)
}

func (w Writer) diffAsList(row *record.Row) ml.Node {
	var items []ml.Node
	for _, e := range w.shownEdits(row) {
		items = append(items, ml.Group(ml.Text(e.label+": "+e.before+" → "), ml.Bold(e.after)))
	}
	return ml.Bullets(items...)
}

// Edits writes edits on one line.
func (w Writer) Edits(edits []record.Edit) string {
	var parts []string
	for _, edit := range counted(edits) {
		if edit.Moves() {
			before, after := w.pair(edit)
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
		} else if edit.Before.Equal(*edit.Asked) {
			did = "also changed, unasked,"
		}
		notes = append(notes, "The pod "+did+" "+edit.Field+": it holds "+action.Show(edit.Field, edit.After, w.Zone)+", not "+action.Show(edit.Field, *edit.Asked, w.Zone))
	}
	return notes
}
