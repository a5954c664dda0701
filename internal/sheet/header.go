package sheet

import (
	"regexp"
	"slices"
	"strings"

	"symadmin/internal/profile"
	"symadmin/internal/text"
)

// headerSearchRows is how many rows that are not empty may hold the header.
const headerSearchRows = 50

type column struct {
	meaning
	index    int
	title    string
	isHidden bool
	// isBareName is set, once the header is settled, for a title that only says "Name".
	isBareName bool
	// whyUnread is set for a column that has a meaning and is not used all the same.
	whyUnread string
}

func (c column) isRead() bool { return c.isKnown() && c.role != oldValue && c.whyUnread == "" }

// isHiddenValue is false of a hidden column that only finds the user.
func (c column) isHiddenValue() bool { return c.isHidden && c.isKnown() && !c.role.identifies() }

func (c column) String() string {
	if c.title == "" {
		return "column " + letter(c.index)
	}
	return "column " + letter(c.index) + " (" + text.Truncate(c.title, 60) + ")"
}

// header is a row, or two, read as column titles. The zero header recognises nothing.
type header struct {
	kind        Kind
	line, width int
	columns     []column
}

func (k Kind) parseHeader(rec *record) header {
	h := header{kind: k, line: rec.line, width: rec.width}
	if rec.has(isUserKey) {
		return h
	}
	for i, cell := range rec.cells {
		h.columns = append(h.columns, column{meaning: k.meaningOf(cell.text), index: i, title: cell.text, isHidden: rec.hides(i)})
	}
	// Service is French for a department, and anything at all in English.
	if at := slices.IndexFunc(h.columns, func(c column) bool { return titleKey(c.title) == "service" }); at >= 0 && k != Users && h.count(column.isFrench) > 0 {
		h.columns[at].meaning = meaningOfField("department", loose)
	}
	return h
}

var frenchTitle = regexp.MustCompile(`^(nom($|d|comp)|prenom|courriel|adresse|identifiant|intitule|fonction|societe)`)

func (c column) isFrench() bool { return c.isKnown() && frenchTitle.MatchString(titleKey(c.title)) }

// isUserKey reports an address or a number as long as an id, which no header holds.
func isUserKey(s string) bool {
	const minIDDigits = 10
	return len(s) >= minIDDigits && isDigits(s) || strings.Contains(s, "@") && profile.IsEmail(s)
}

// at is the zero column past the header's end.
func (h header) at(index int) column {
	if index < len(h.columns) {
		return h.columns[index]
	}
	return column{index: index}
}

func (h header) count(test func(column) bool) (n int) {
	for _, c := range h.columns {
		if test(c) {
			n++
		}
	}
	return n
}

func (h header) identifiers() int {
	return h.count(func(c column) bool { return c.isRead() && c.role.identifies() })
}

func (h header) values() int {
	return h.count(func(c column) bool { return c.isRead() && c.role == fieldValue })
}

func (h header) isUsable() bool { return h.identifiers() > 0 && (h.values() > 0 || h.kind == Users) }

func (h header) recognised() int { return h.count(column.isKnown) }

func (h header) isBetterThan(other header) bool {
	if h.isUsable() != other.isUsable() {
		return h.isUsable()
	}
	return h.recognised() > other.recognised()
}

func (h header) meansSameAs(other header) bool {
	return slices.EqualFunc(h.columns, other.columns, func(a, b column) bool { return a.sameAs(b.meaning) })
}
