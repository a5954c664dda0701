package sheet

import (
	"errors"
	"fmt"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

const maxTitlesListed = 5

// noHeaderError reports a table in which no row can serve as the header.
type noHeaderError struct {
	kind    Kind
	closest header
	first   sampleRow
}

// sampleRow is the start of the row that a person would have taken for the header.
type sampleRow struct {
	line  int
	cells []string
}

// offer keeps the first row, or the first with several cells, as a title has only one.
func (s *sampleRow) offer(rec *record) {
	var cells []string
	for _, cell := range rec.cells {
		if cell.text != "" && len(cells) < maxTitlesListed {
			cells = append(cells, quote(cell.text))
		}
	}
	if s.line == 0 || len(s.cells) < 2 && len(cells) >= 2 {
		*s = sampleRow{rec.line, cells}
	}
}

func (s sampleRow) String() string {
	if len(s.cells) == 0 {
		return ""
	}
	return fmt.Sprintf(" (row %d starts %s)", s.line, strings.Join(s.cells, ", "))
}

func (e *noHeaderError) isEmpty() bool { return e.first.line == 0 }

func (e *noHeaderError) Error() string {
	h := e.closest
	seen := h.unknownTitles()
	if h.recognised() == 0 {
		seen = e.first.String()
	}
	switch {
	case e.kind == Users:
		return "it needs a header row with a column named id, username or email, and a row for each user" + seen
	case e.kind == Joiners:
		return "it needs a header row such as firstName,lastName,username,email, and a row for each new account" + seen
	case e.isEmpty():
		return "it is empty: it needs a header row, such as username,title, and a row for each user"
	case h.identifiers() > 0:
		return fmt.Sprintf("the header in row %d has no column of values%s: add one named after a field, such as title or department"+
			` (to change a username or an address, name it "new username" or "new email")`, h.line, seen)
	case h.recognised() > 0:
		return fmt.Sprintf("the header in row %d has no column that says who each row is about%s: add one named id, username or email", h.line, seen)
	}
	return fmt.Sprintf("there is no header in its first %d rows%s: start with a row that names an id, username or email column "+
		"and the fields to change, such as username,title", headerSearchRows, seen)
}

func (h header) unknownTitles() string {
	var titles []string
	for _, c := range h.columns {
		if c.isRead() || c.title == "" || len(titles) == maxTitlesListed {
			continue
		}
		title := quote(c.title)
		_, err := profile.Lookup(c.title)
		if unknown, ok := errors.AsType[*profile.UnknownError](err); ok && unknown.Nearest != nil {
			title += " (did you mean " + unknown.Nearest.Name + "?)"
		}
		titles = append(titles, title)
	}
	if len(titles) == 0 {
		return ""
	}
	return ", and I do not know " + text.List(titles, "or")
}
