package sheet

import (
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strconv"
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
	errorValue = regexp.MustCompile(`^(#(N/[AD]|NV|N/B|Н/Д|GETTING_DATA|#{2,}|[¡¿]?[\p{Lu}_]{3,}(/0)?[!?])|Err:\d{3})$`)
	groupedID  = regexp.MustCompile(`^\d{1,3}([,.'’ ]\d{3}){2,}$`)
	zeroCents  = regexp.MustCompile(`[.,]00?$`)
)

// readRow checks a record and says who it is about; its Cells come from unpackValues.
func (h header) readRow(rec *record) Row {
	row := Row{Line: rec.line, Problem: h.shapeProblem(rec)}
	for c, cell := range h.filledCells(rec) {
		fault := c.fault(cell)
		if fault == "" && c.role.identifies() {
			fault = row.identify(c.role, strings.Clone(unguard(cell.text)))
		}
		if c.role == extra {
			row.setExtra(JoinerColumn(c.title), cell.text)
		}
		if fault != "" && row.Problem == "" {
			row.Problem = c.String() + " " + fault
		}
	}
	if row.Problem == "" && row.ID == 0 && row.Username == "" && row.Email == "" {
		row.Problem = "it does not say who it is about: fill in " + h.identifyingColumns()
	}
	return row
}

func (h header) filledCells(rec *record) iter.Seq2[column, rawCell] {
	return func(yield func(column, rawCell) bool) {
		for i, cell := range rec.cells[:min(len(rec.cells), len(h.columns))] {
			if c := h.columns[i]; c.role != ignored && !cell.isEmpty() && !yield(c, cell) {
				return
			}
		}
	}
}

// packValues keeps a row's values as lines that each start with their column, in one byte.
// The heap peaks at twice what is held while parsing, and Cells take three times this room.
func (h header) packValues(rec *record) string {
	packed := make([]byte, 0, 1024)
	for c, cell := range h.filledCells(rec) {
		if c.role == fieldValue {
			packed = append(append(append(packed, byte(c.index)), cell.text...), '\n')
		}
	}
	return string(packed)
}

func (h header) unpackValues(packed string) []Cell {
	if packed == "" {
		return nil
	}
	cells := make([]Cell, 0, 32)
	for packed != "" {
		cell := Cell{Field: h.columns[packed[0]].field}
		value, rest, _ := strings.Cut(packed[1:], "\n")
		if cell.Clear = isClear(value); !cell.Clear {
			cell.Text = unguard(value)
		}
		cells, packed = append(cells, cell), rest
	}
	return slices.Clone(cells)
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
		if c.role.identifies() {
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
		return "holds a character that was lost when the file was saved: enter it again, and save as CSV UTF-8 or .xlsx"
	case (c.role == byID || c.field != nil && c.field.Phone) && scientific.MatchString(s):
		return "holds a number in scientific notation (like 1.30567E+13), so its last digits are lost: " + formatAsText
	case c.role.identifies() && isClear(s):
		return "says who the row is about and cannot be cleared: fill it in or leave it empty"
	}
	return ""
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

func (r *Row) identify(by role, value string) (fault string) {
	if by == byName && profile.IsEmail(value) {
		by = byEmail
	}
	switch by {
	case byUsername, byName:
		r.Username = value
	case byEmail:
		r.Email = value
	default:
		var ok bool
		if r.ID, ok = parseID(value); !ok {
			return "holds " + quote(value) + ", which is not a Symphony user id: " +
				"enter the user's number, or name the column username or email if that is what it holds"
		}
	}
	return ""
}

// parseID accepts the decoration that number formats add, since it loses no digit.
func parseID(s string) (int64, bool) {
	if !isDigits(s) {
		if s = zeroCents.ReplaceAllString(s, ""); groupedID.MatchString(s) {
			s = text.Key(s)
		}
	}
	id, err := strconv.ParseInt(s, 10, 64)
	if err != nil || id <= 0 || !isDigits(s) {
		return 0, false
	}
	return id, true
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }

func isClear(s string) bool { return strings.EqualFold(s, clearWord) }

func isErrorValue(s string) bool { return errorValue.MatchString(s) }

func isDamaged(s string) bool { return strings.Contains(s, replacementCharacter) }
