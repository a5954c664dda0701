package sheet

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// headerSearchRows is how many rows that are not empty may hold the header.
const headerSearchRows = 50

// role is what a column is for.
type role int

const (
	ignored role = iota
	byID
	byUsername
	byEmail
	byName // a username or an address
	fieldValue
	extra
)

func (r role) identifies() bool { return r == byID || r == byUsername || r == byEmail || r == byName }

type column struct {
	index int
	title string
	role  role
	field *profile.Field // of a column of values
}

func (c column) String() string {
	if c.title == "" {
		return "column " + letter(c.index)
	}
	return "column " + letter(c.index) + " (" + text.Truncate(c.title, 60) + ")"
}

// identifierTitles holds the text.Key of each title that says who a row is about.
var identifierTitles = func() map[string]role {
	titles := map[string]role{"id": byID, "userid": byID, "uid": byID}
	for name, role := range map[string]role{profile.Username: byUsername, profile.Email: byEmail} {
		field := profile.Named(name)
		for _, spelling := range append([]string{field.Name, field.Label}, field.Aliases...) {
			titles[text.Key(spelling)] = role
		}
	}
	return titles
}()

func titleKey(title string) string { return strings.TrimPrefix(text.Key(title), "symphony") }

func titlesIdentifier(title string) bool { return identifierTitles[titleKey(title)].identifies() }

func classify(title string) (role, *profile.Field) {
	key := titleKey(title)
	if role, ok := identifierTitles[key]; ok {
		return role, nil
	}
	field, err := profile.Lookup(strings.TrimPrefix(key, "new"))
	if err != nil {
		return ignored, nil
	}
	return fieldValue, field
}

// header is a row read as column titles. The zero header recognises nothing.
type header struct {
	kind                Kind
	line, width         int
	columns             []column
	identifiers, values int
}

func (k Kind) parseHeader(rec *record) header {
	h := header{kind: k, line: rec.line, width: rec.width}
	if rec.has(isUserKey) {
		return h
	}
	for i, cell := range rec.cells {
		c := column{index: i, title: cell.text}
		c.role, c.field = k.classify(cell.text)
		if c.role.identifies() {
			h.identifiers++
		} else if c.role == fieldValue {
			h.values++
		}
		h.columns = append(h.columns, c)
	}
	return h
}

// isUserKey reports an address or a number as long as an id, which no header holds.
func isUserKey(s string) bool {
	const minIDDigits = 10
	return len(s) >= minIDDigits && isDigits(s) || strings.Contains(s, "@") && profile.IsEmail(s)
}

func (h header) isUsable() bool { return h.identifiers > 0 && (h.values > 0 || h.kind == Users) }

func (h header) recognised() int { return h.identifiers + h.values }

func (h header) isBetterThan(other header) bool {
	if h.isUsable() != other.isUsable() {
		return h.isUsable()
	}
	return h.recognised() > other.recognised()
}

func (h header) meansSameAs(other header) bool {
	return slices.EqualFunc(h.columns, other.columns, func(a, b column) bool { return a.role == b.role && a.field == b.field })
}

func (h header) checkDuplicates() error {
	for i, a := range h.columns {
		for _, b := range h.columns[i+1:] {
			if a.role != ignored && a.role == b.role && a.field == b.field && JoinerColumn(a.title) == JoinerColumn(b.title) {
				return fmt.Errorf("in row %d, %s and %s stand for the same field: remove or rename one", h.line, a, b)
			}
		}
	}
	return nil
}

// noHeaderError reports a table in which no row can serve as the header.
type noHeaderError struct {
	kind    Kind
	closest header
	isEmpty bool
}

func (e *noHeaderError) Error() string {
	h := e.closest
	switch {
	case e.kind == Users:
		return "it needs a header row with a column named id, username or email, and a row for each user" + h.unknownTitles()
	case e.kind == Joiners:
		return "it needs a header row such as firstName,lastName,username,email, and a row for each new account" + h.unknownTitles()
	case e.isEmpty:
		return "it is empty: it needs a header row, such as username,title, and a row for each user"
	case h.identifiers > 0:
		return fmt.Sprintf("the header in row %d has no column of values%s: add one named after a field, such as title or department"+
			` (to change a username or an address, name it "new username" or "new email")`, h.line, h.unknownTitles())
	case h.values > 0:
		return fmt.Sprintf("the header in row %d has no column that says who each row is about%s: add one named id, username or email",
			h.line, h.unknownTitles())
	}
	return fmt.Sprintf("there is no header in its first %d rows: start with a row that names an id, username or email column "+
		"and the fields to change, such as username,title", headerSearchRows)
}

func (h header) unknownTitles() string {
	const maxListed = 5
	var titles []string
	for _, c := range h.columns {
		if c.role != ignored || c.title == "" || len(titles) == maxListed {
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
