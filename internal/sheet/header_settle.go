package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// settle leaves one column for each field, and says why the others go unread. It is given the first row of data.
func (h header) settle(sample *record) (header, error) {
	h.columns = slices.Clone(h.columns)
	if err := h.settleBareName(sample); err != nil {
		return h, err
	}
	// A hidden column still outranks others, or hiding "New Department" would apply the old one.
	all := header{columns: slices.Clone(h.columns)}
	for i, c := range h.columns {
		switch best := all.best(c.meaning); {
		case c.role == oldValue:
			h.columns[i].whyUnread = "its title says that it holds the value to be replaced"
		case c.isHiddenValue():
			h.columns[i].whyUnread = "it is hidden; unhide it to apply it"
		case best.rank > c.rank && best.isHiddenValue():
			h.columns[i].whyUnread = "it gives way to " + best.String() + ", which is hidden; remove that to use this one"
		case best.rank > c.rank:
			h.columns[i].whyUnread = best.String() + " is used in its place; remove that to use this one"
		}
	}
	for _, c := range h.columns {
		if best := h.best(c.meaning); c.isRead() && best.index != c.index {
			return h, fmt.Errorf("in row %d, %s and %s stand for the same field: remove or rename one", h.line, best, c)
		}
		if at := slices.IndexFunc(h.columns, c.mayReplace); at >= 0 {
			return h, fmt.Errorf(`in row %d, %s may hold the new values for %s: remove it, or if it does, call it "New %s"`, h.line, c, h.columns[at], h.columns[at].field.Label)
		}
	}
	if !h.isUsable() {
		return h, fmt.Errorf("in row %d, every column of values is hidden: unhide those that are to be applied", h.line)
	}
	return h, nil
}

// best returns the first of the highest ranked columns that are read with this meaning, or the zero column.
func (h header) best(m meaning) (best column) {
	for _, c := range h.columns {
		if c.isRead() && c.sameAs(m) && (!best.isKnown() || c.rank > best.rank) {
			best = c
		}
	}
	return best
}

// hintWords, beside a field's title, suggest that a column which is not understood has the wanted values.
var hintWords = strings.Fields("new neu neue nouveau nouvelle nuevo nueva proposed revised corrected correct requested approved")

// aside is what may follow a title without changing what it is about.
var aside = regexp.MustCompile(`(?i)([(\[\d]|\b(from|as of|effective|ab)\b).*`)

// mayReplace reports whether an unknown title, such as "New Department (from 1 Jan)", looks like the successor of a column that is read.
func (c column) mayReplace(read column) bool {
	if c.isKnown() || !read.isRead() || read.role != fieldValue || strings.HasSuffix(c.title, "?") || len(c.title) > maxTitleBytes {
		return false
	}
	if titleKey(withoutFiller(c.title)) == "new" {
		return c.index == read.index+1
	}
	key, shortKey := titleKey(c.title), titleKey(aside.ReplaceAllString(c.title, ""))
	return slices.ContainsFunc(hintWords, func(word string) bool {
		after, leads := strings.CutPrefix(shortKey, word)
		before, ends := strings.CutSuffix(key, word)
		// "Title approved" holds a yes or a no.
		return leads && spellings[after].field == read.field || ends && word != "approved" && spellings[before].field == read.field
	})
}
