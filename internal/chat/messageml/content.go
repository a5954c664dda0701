package messageml

import (
	"strconv"
	"strings"

	"symadmin/internal/text"
)

// leaf is embedded by the elements that cannot hold a button.
type leaf struct{}

func (leaf) firstButton() *button { return nil }

// run is text in one style.
type run struct {
	leaf
	tag  string // empty for plain text
	text string
}

func (r run) write(w *writer) {
	markup := strings.ReplaceAll(w.escape(clip(r.text, w.allowed.text)), "\n", "<br/>")
	if r.tag != "" {
		markup = "<" + r.tag + ">" + markup + "</" + r.tag + ">"
	}
	w.markup(markup)
}

type mention struct {
	leaf
	id   int64
	name string
}

func (m mention) write(w *writer) {
	if m.id <= 0 || w.mentions == maxMentions {
		run{text: m.shown()}.write(w)
		return
	}
	w.mentions++
	w.markup(`<mention uid="` + strconv.FormatInt(m.id, 10) + `"/>`)
}

func (m mention) shown() string {
	if m.name == "" && m.id > 0 {
		return strconv.FormatInt(m.id, 10)
	}
	return m.name
}

type container struct {
	open, end string // empty for a Group
	children  []Node
}

func (c container) firstButton() *button { return firstButton(c.children) }

func (c container) write(w *writer) {
	w.markup(c.open)
	w.nodes(c.children...)
	w.markup(c.end)
}

type list struct{ items []Node }

func (l list) firstButton() *button { return firstButton(l.items) }

func (l list) write(w *writer) {
	w.markup("<ul>")
	shown := 0
	for ; shown < len(l.items) && w.hasRoomForRow(shown); shown++ {
		w.markup("<li>")
		w.nodes(l.items[shown])
		w.markup("</li>")
	}
	w.markup("</ul>")
	noteLeftOut(w, len(l.items)-shown, "more item")
}

type table struct {
	header []Node
	rows   [][]Node
	width  int
}

func (t table) firstButton() *button {
	for _, row := range t.rows {
		if b := firstButton(row); b != nil {
			return b
		}
	}
	return nil
}

func (t table) write(w *writer) {
	if w.narrow {
		w.nodes(t.asList())
		return
	}
	w.markup("<table>")
	if len(t.header) > 0 {
		w.markup("<thead>")
		t.writeRow(w, "th", t.header)
		w.markup("</thead>")
	}
	shown := 0
	if len(t.rows) > 0 {
		w.markup("<tbody>")
		for ; shown < len(t.rows) && w.hasRoomForRow(shown); shown++ {
			t.writeRow(w, "td", t.rows[shown])
		}
		w.markup("</tbody>")
	}
	w.markup("</table>")
	noteLeftOut(w, len(t.rows)-shown, "more row")
}

func (t table) writeRow(w *writer, cellTag string, cells []Node) {
	w.tables++
	defer func() { w.tables-- }()
	w.markup("<tr>")
	for i := range t.width {
		w.markup("<" + cellTag + ">")
		if i < len(cells) {
			w.nodes(cells[i])
		}
		w.markup("</" + cellTag + ">")
	}
	w.markup("</tr>")
}

func noteLeftOut(w *writer, count int, noun string) {
	if count > 0 {
		w.note(text.Count(count, noun) + " left out: the message would be too long.")
	}
}
