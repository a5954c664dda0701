package sheet

import (
	"fmt"
	"slices"
	"strings"

	"symadmin/internal/profile"
)

// otherHalf says which half of a name a bare "Name" is, by its own title and that of the half beside it.
var otherHalf = map[[2]string]string{
	{"name", "vorname"}:     profile.LastName,
	{"name", "vornamen"}:    profile.LastName,
	{"nom", "prenoms"}:      profile.LastName,
	{"nom", "prenom"}:       profile.LastName,
	{"nombre", "apellido"}:  profile.FirstName,
	{"nombre", "apellidos"}: profile.FirstName,
}

// bareName returns the word of a title that says only "Name", or "New name", and is otherwise empty.
func bareName(title string) string {
	key := keyWithoutInstruction(title)
	for _, word := range []string{"name", "nom", "nombre"} {
		after, leads := strings.CutPrefix(key, word)
		before, ends := strings.CutSuffix(key, word)
		if key == word || leads && slices.Contains(newWords, after) || ends && slices.Contains(newWords, before) {
			return word
		}
	}
	return ""
}

func keyWithoutInstruction(title string) string {
	return titleKey(instruction.ReplaceAllString(title, ""))
}

// settleBareName decides whether a column that is only called "Name" holds all of the name or half.
func (h header) settleBareName(sample *record) error {
	columnOf := func(field string) column { return h.best(meaningOfField(field, exact)) }
	first, last := columnOf(profile.FirstName), columnOf(profile.LastName)
	for i, c := range h.columns {
		key := bareName(c.title)
		if h.columns[i].isBareName = key != ""; key == "" || !c.isRead() || c.isHidden {
			continue
		}
		half, isHalf := otherHalf[[2]string{key, keyWithoutInstruction(first.title + last.title)}]
		switch {
		case isHalf:
			h.columns[i].meaning = meaningOfField(half, c.rank)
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
