package messageml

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

func inOneLine(cells []Node) Node {
	var line []Node
	for i, cell := range present(cells) {
		if i > 0 {
			line = append(line, Text(" · "))
		}
		line = append(line, cell)
	}
	return Group(line...)
}
