package sheet

import (
	"cmp"
	"fmt"
	"iter"
	"regexp"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

const (
	clearWord            = "(clear)"
	replacementCharacter = "\ufffd"
	formatAsText         = "format the column as Text and enter it again"
)

var (
	scientific = regexp.MustCompile(`^[+-]?\d+([.,]\d+)?[eE]\+?\d+$`)
	// The error values of Excel in its commonest languages, of Google Sheets and of LibreOffice.
	errorValue = regexp.MustCompile(`^(#(N/A .+|Error|N/[AD]|NV|N/B|Н/Д|GETTING_DATA|#{2,}|[¡¿]?[\p{Lu}_]{3,}(/0)?[!?])|Err:\d{3})$`)
)

// readRow checks a record and takes all but its id from it.
func (h *header) readRow(rec *record) Row {
	row := Row{Line: rec.line, Problem: h.shapeProblem(rec), header: h, values: h.packValues(rec)}
	for c, cell := range h.filledCells(rec) {
		fault := c.fault(cell)
		if fault == "" && h.kind == Joiners && c.role.identifies() && isPlaceholder(cell.text) {
			fault = "holds " + quote(cell.text) + ", which stands for a missing value: fill it in. If it is meant, " + howToInsist
		}
		switch {
		case fault != "":
			row.Problem = cmp.Or(row.Problem, c.String()+" "+fault)
		case c.role == extra:
			row.setExtra(c.extra, cell.text)
		case c.role.identifies():
			row.identify(c.role, unguard(cell.text))
		}
	}
	row.Problem = cmp.Or(row.Problem, h.wholeNameProblem(rec))
	return row
}

// wholeNameProblem catches a whole name in a bare "Name" column that was taken for one half.
func (h header) wholeNameProblem(rec *record) string {
	half, other := h.best(meaningOfField(profile.LastName, exact)), h.best(meaningOfField(profile.FirstName, exact))
	if other.isBareName {
		half, other = other, half
	}
	if !half.isBareName || !rec.holdsPartOf(half, other) {
		return ""
	}
	whole := rec.cells[half.index].text
	return fmt.Sprintf(`%s holds the whole name %s, and I read it as %s: call the column "display name", or correct the cell`, half, quote(whole), half.field.Name)
}

func (h header) filledCells(rec *record) iter.Seq2[column, rawCell] {
	return func(yield func(column, rawCell) bool) {
		for i, cell := range rec.cells[:min(len(rec.cells), len(h.columns))] {
			if c := h.columns[i]; c.isRead() && !cell.isEmpty() && !yield(c, cell) {
				return
			}
		}
	}
}

// packValues keeps a row's values as lines that each start with their column, in one byte.
// A long sheet is held in this form, since Cells take several times the room.
func (h header) packValues(rec *record) string {
	packed := make([]byte, 0, 1024)
	for c, cell := range h.filledCells(rec) {
		if c.role == fieldValue {
			packed = append(append(append(packed, byte(c.index)), cell.text...), '\n')
		}
	}
	return string(packed)
}

// Cells returns the values that are not empty; none if the row has a Problem.
func (r *Row) Cells() []Cell {
	var cells []Cell
	for c, value := range r.packedValues() {
		cell := Cell{Field: c.field, Clear: isClear(value)}
		if !cell.Clear {
			cell.Text, cell.Doubt = unguard(value), c.doubt(value)
		}
		if c.field.Name == profile.DisplayName && c.isBareName {
			if cell.BareName = c.String(); text.SameInAnyCase(value, r.Username) {
				cell.Doubt = cell.NotWholeName("username or login")
			}
		}
		cells = append(cells, cell)
	}
	return cells
}

// Fields yields the field of each of those cells, and whether it is to be cleared, at a fraction of the cost.
func (r *Row) Fields() iter.Seq2[*profile.Field, bool] {
	return func(yield func(*profile.Field, bool) bool) {
		for c, value := range r.packedValues() {
			if !yield(c.field, isClear(value)) {
				return
			}
		}
	}
}

// Release frees the row's values, once they are planned.
func (r *Row) Release() { r.values = "" }

func (r *Row) packedValues() iter.Seq2[column, string] {
	return func(yield func(column, string) bool) {
		for packed := r.values; packed != "" && r.Problem == ""; {
			value, rest, _ := strings.Cut(packed[1:], "\n")
			if !yield(r.header.columns[packed[0]], value) {
				return
			}
			packed = rest
		}
	}
}

// shapeProblem says why the row's cells may not be under their own titles.
func (h header) shapeProblem(rec *record) string {
	if rec.problem != "" {
		return rec.problem
	}
	for i, cell := range rec.cells {
		// Two stray quotes make one valid cell of all the rows between them.
		if cell.lineBreaks > 0 && cell.delimiters >= len(h.columns)-1 {
			return fmt.Sprintf("a quote in column %s runs on through the next %s, which may be other users' rows and went unread: "+
				"remove the stray quotes, or the line breaks", letter(i), text.Count(cell.lineBreaks, "line"))
		}
	}
	if h.isOverrunBy(rec) {
		return h.overrun(rec.width)
	}
	return ""
}

func (h header) isOverrunBy(rec *record) bool { return h.width > 0 && len(rec.cells) > h.width }

func (h header) overrun(width int) string {
	return fmt.Sprintf("it has %d cells and the header has %d, so column %s is one too many and values may have shifted: "+
		"put quotes around any value that holds the separator, or remove the extra cells", width, h.width, letter(h.width))
}

func (h header) identifyingColumns() string {
	var names []string
	for _, c := range h.columns {
		if c.isRead() && c.role.identifies() {
			names = append(names, c.String())
		}
	}
	return text.List(names, "or")
}

// fault says how the cell was spoilt on its way here. A guarded cell is meant as it stands.
func (c column) fault(cell rawCell) string {
	s := cell.text
	switch {
	case cell.fault != "":
		return cell.fault
	case isErrorValue(s):
		return errorValueFault(s)
	case isDamaged(s) && s[0] != apostrophe:
		return "holds a character that was lost when the file was saved: enter it again, and save as CSV UTF-8 or .xlsx, or name its encoding with encoding=NAME"
	case cell.spoilt != "" && !strings.HasPrefix(s, string(apostrophe)):
		return "holds " + c.show(s) + ", " + cell.spoilt + ". If it is meant, " + howToInsist
	case (c.role == byID || c.field != nil && c.field.Phone) && scientific.MatchString(s):
		return "holds a number in scientific notation (like 1.30567E+13), so its last digits are lost: " + formatAsText
	case c.role.identifies() && isClear(s):
		return "says who the row is about and cannot be cleared: fill it in or leave it empty"
	}
	return ""
}

// show quotes a cell for a message, unless its field is masked.
func (c column) show(s string) string {
	if c.field != nil && c.field.Masked {
		return c.field.Show(profile.Text(s))
	}
	return quote(s)
}

func errorValueFault(value string) string {
	return "holds the spreadsheet error " + quote(value) + ": correct the formula, or empty the cell"
}

func (r *Row) setExtra(name, value string) {
	if r.Extras == nil {
		r.Extras = map[string]string{}
	}
	if r.Extras[name] = strings.Clone(unguard(value)); isClear(value) {
		r.Extras[name] = ""
	}
}

// mailbox is an address as a mail client copies it: Jane Doe <jane@acme.example>.
var mailbox = regexp.MustCompile(`^[^<>]*<([^<>\s]+@[^<>\s]+)>[;,]?$`)

func (r *Row) identify(by role, value string) {
	if match := mailbox.FindStringSubmatch(value); match != nil && by != byID {
		value = match[1]
	}
	switch {
	case by == byEmail, by == byName && profile.IsEmail(value):
		r.Email = strings.Clone(value)
	case by == byUsername, by == byName:
		r.Username = strings.Clone(value)
	}
}

func isClear(s string) bool { return strings.EqualFold(s, clearWord) }

func isErrorValue(s string) bool { return errorValue.MatchString(s) }

func isDamaged(s string) bool { return strings.Contains(s, replacementCharacter) }
