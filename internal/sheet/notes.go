package sheet

import (
	"fmt"

	"symadmin/internal/text"
)

// describe lists the columns that are read, each with what it was taken for if its title does not say so.
func (h header) describe() []string {
	var readings []string
	for _, c := range h.columns {
		switch use := h.useOf(c); {
		case !c.isRead():
		case text.Key(use) == text.Key(c.title):
			readings = append(readings, quote(c.title))
		default:
			readings = append(readings, quote(c.title)+" as "+use)
		}
	}
	return readings
}

func (h header) useOf(c column) string {
	key := map[role]string{byID: "id", byUsername: "username", byEmail: "email", byName: "username or email"}[c.role]
	switch {
	case c.role == extra:
		return c.extra
	case c.role == fieldValue:
		return c.field.Name
	case h.kind == Joiners:
		return key
	}
	return "the " + key + " to find"
}

func (h header) keyColumn(by role) KeyColumn {
	c := h.best(meaning{role: by})
	if !c.isKnown() {
		return KeyColumn{}
	}
	return KeyColumn{Name: c.String(), IsForeign: by == byUsername && c.rank < exact}
}

func (t *table) ignoredColumns() []string {
	var names []string
	for i, isUntitled := range t.untitled {
		if c := t.header.at(i); isUntitled {
			names = append(names, "column "+letter(i)+" (no header)")
		} else if !c.isKnown() && c.title != "" {
			names = append(names, text.Truncate(c.title, 60))
		}
	}
	return names
}

func (t *table) notes() []string {
	const maxUnreadListed = 20
	notes, unread := t.search.notes(), 0
	for _, c := range t.header.columns {
		if c.whyUnread == "" {
			continue
		}
		if unread++; unread <= maxUnreadListed {
			notes = append(notes, fmt.Sprintf("I did not read %s: %s.", c, c.whyUnread))
		}
	}
	if unread > maxUnreadListed {
		notes = append(notes, "Nor did I read "+text.Count(unread-maxUnreadListed, "other column")+", for such reasons.")
	}
	if t.short.count > 0 {
		notes = append(notes, "There are fewer cells than titles in "+t.short.rows()+", so check that each value stands under its own.")
	}
	if t.repeats.count > 0 {
		notes = append(notes, "The header is repeated in "+t.repeats.rows()+", which I skipped.")
	}
	if t.multiline.count > 0 {
		notes = append(notes, "Line breaks inside quotes were read as spaces in "+t.multiline.rows()+".")
	}
	return notes
}
