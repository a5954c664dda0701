package messageml

import (
	"slices"
)

// Node is a piece of a reply. The zero Node renders nothing.
type Node struct{ element element }

// element is one kind of Node. Its strings are already printable.
type element interface {
	write(w *writer)
	plain(p *plainText)
	// firstButton returns nil if the element holds no button.
	firstButton() *button
}

// Text is plain text. Its line ends are kept.
func Text(s string) Node { return styled("", s) }

// Bold is bold text.
func Bold(s string) Node { return styled("b", s) }

// Italic is italic text.
func Italic(s string) Node { return styled("i", s) }

// Break ends a line.
func Break() Node { return Text("\n") }

// User mentions someone. Once a message has used up its mentions, or without
// an id, it is the plain name.
func User(id int64, name string) Node { return Node{mention{id: id, name: printable(name)}} }

// Group joins nodes and adds nothing.
func Group(nodes ...Node) Node { return Node{container{children: present(nodes)}} }

// P is a paragraph.
func P(nodes ...Node) Node {
	if lead, last, ok := splitOffCode(present(nodes)); ok {
		return Node{codeParagraph{lead: lead, code: last}}
	}
	return block("<p>", "</p>", nodes...)
}

// Bullets is a list with an item for each node that is not zero.
func Bullets(items ...Node) Node {
	if items = present(items); len(items) == 0 {
		return Node{}
	}
	return Node{list{items: items}}
}

// Table is a table, with no header if that is nil. Short rows are padded.
func Table(header []string, rows ...[]Node) Node {
	t := table{header: Cells(header...), width: len(header)}
	for _, row := range rows {
		t.rows = append(t.rows, slices.Clone(row))
		t.width = max(t.width, len(row))
	}
	if t.width == 0 {
		return Node{}
	}
	return Node{t}
}

// Lines puts each node that is not zero on a line of its own, as in an item of a list.
func Lines(nodes ...Node) Node { return separated(nodes, Break()) }

func separated(nodes []Node, separator Node) Node {
	var joined []Node
	for i, node := range present(nodes) {
		if i > 0 {
			joined = append(joined, separator)
		}
		joined = append(joined, node)
	}
	return Group(joined...)
}

// Cells is a table row of plain text.
func Cells(texts ...string) []Node {
	cells := make([]Node, len(texts))
	for i, s := range texts {
		cells[i] = Text(s)
	}
	return cells
}

// Expandable is a card that shows only its header until it is opened.
func Expandable(header Node, body ...Node) Node {
	return block(`<expandable-card state="collapsed">`, "</expandable-card>",
		block("<header>", "</header>", header), block("<body>", "</body>", body...))
}

func styled(tag, s string) Node {
	if s = printable(s); s == "" {
		return Node{}
	}
	return Node{run{tag: tag, text: s}}
}

func block(open, end string, children ...Node) Node {
	return Node{container{open: open, end: end, children: present(children)}}
}

func present(nodes []Node) []Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n Node) bool { return n.element == nil })
}

func firstButton(nodes []Node) *button {
	for _, n := range nodes {
		if n.element == nil {
			continue
		}
		if b := n.element.firstButton(); b != nil {
			return b
		}
	}
	return nil
}
