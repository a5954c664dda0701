package messageml

import (
	"strings"
	"unicode/utf8"
)

// Narrow is for what must be read whole on a phone. Tables in it become lists,
// since a list wraps where a table would scroll sideways.
func Narrow(nodes ...Node) Node { return Node{narrow{container{children: present(nodes)}}} }

type narrow struct{ container }

func (n narrow) write(w *writer) {
	outer := w.narrow
	w.narrow = true
	n.container.write(w)
	w.narrow = outer
}

func (t table) asList() Node {
	var heading Node
	if len(t.header) > 0 {
		heading = P(Bold(Plain(inOneLine(t.header))))
	}
	items := make([]Node, len(t.rows))
	for i, row := range t.rows {
		items[i] = inOneLine(row)
	}
	return Group(heading, Bullets(items...))
}

func inOneLine(cells []Node) Node { return separated(cells, Text(" · ")) }

// phoneWidth is about how many characters fit across a table on a phone, besides the padding of three cells.
const phoneWidth = 36

// FitsPhone reports whether a table of these rows needs no scrolling there. No column is narrower than its longest word.
func FitsPhone(rows [][]Node) bool {
	widths := map[int]int{}
	for _, row := range rows {
		for column, cell := range row {
			for word := range strings.FieldsSeq(Plain(cell)) {
				widths[column] = max(widths[column], utf8.RuneCountInString(word))
			}
		}
	}
	total := 0
	for _, width := range widths {
		total += width
	}
	return total <= phoneWidth
}

// TableOrList is a table if that fits a phone, and otherwise a list.
func TableOrList(header []string, rows ...[]Node) Node {
	if FitsPhone(rows) {
		return Table(header, rows...)
	}
	return Narrow(Table(header, rows...))
}
