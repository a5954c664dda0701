package sheet

import (
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/profile"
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

// otherHalf says which half of a name a bare "Name" is, by its own title and that of the half beside it.
var otherHalf = map[[2]string]string{
	{"name", "vorname"}:     profile.LastName,
	{"name", "vornamen"}:    profile.LastName,
	{"nom", "prenoms"}:      profile.LastName,
	{"nom", "prenom"}:       profile.LastName,
	{"nombre", "apellido"}:  profile.FirstName,
	{"nombre", "apellidos"}: profile.FirstName,
}

func isBareName(title string) bool { return isOneOf([]string{"name", "nom", "nombre"}, title) }

// settleBareName decides whether a column that is only called "Name" holds all of the name or half.
func (h header) settleBareName(sample *record) error {
	columnOf := func(field string) column { return h.best(meaningOfField(field, exact)) }
	for i, c := range h.columns {
		key := titleKey(c.title)
		if !c.isRead() || c.isHidden || !isBareName(c.title) {
			continue
		}
		first, last := columnOf(profile.FirstName), columnOf(profile.LastName)
		half, isHalf := otherHalf[[2]string{key, titleKey(first.title + last.title)}]
		switch {
		case isHalf:
			h.columns[i].meaning = meaningOfField(half, loose)
		case columnOf(profile.DisplayName).rank > c.rank, first.isKnown() && last.isKnown():
		case sample.holdsPartOf(c, first), sample.holdsPartOf(c, last):
		case first.isKnown() || last.isKnown() || key != "name":
			return fmt.Errorf(`in row %d, %s may hold the whole name or a part of it: call it "display name", "first name" or "last name"`, h.line, c)
		}
	}
	return nil
}

// holdsPartOf reports whether the cell under part is how the one under whole starts or ends.
func (r *record) holdsPartOf(whole, part column) bool {
	if !part.isKnown() || max(whole.index, part.index) >= len(r.cells) {
		return false
	}
	name, half := r.cells[whole.index].text, r.cells[part.index].text
	return half != "" && (strings.HasPrefix(name, half+" ") || strings.HasSuffix(name, " "+half))
}
