package messageml

import "strings"

// Plain returns what a node says, without markup or limits.
func Plain(n Node) string {
	var p plainText
	p.nodes(n)
	return p.String()
}

type plainText struct {
	strings.Builder
	lineEnded bool
}

func (p *plainText) nodes(nodes ...Node) {
	for _, n := range present(nodes) {
		n.element.plain(p)
	}
}

func (p *plainText) add(s string) {
	if s == "" {
		return
	}
	if p.lineEnded && p.Len() > 0 && !strings.HasSuffix(p.String(), "\n") {
		p.WriteByte('\n')
	}
	p.WriteString(s)
	p.lineEnded = false
}

func (p *plainText) line(s string) {
	p.lineEnded = true
	p.add(s)
	p.lineEnded = true
}

func (r run) plain(p *plainText) { p.add(r.text) }

func (m mention) plain(p *plainText) { p.add(m.shown()) }

func (c container) plain(p *plainText) {
	isBlock := c.open != ""
	p.lineEnded = p.lineEnded || isBlock
	p.nodes(c.children...)
	p.lineEnded = p.lineEnded || isBlock
}

func (l list) plain(p *plainText) {
	for _, item := range l.items {
		p.line("- " + Plain(item))
	}
}

func (t table) plain(p *plainText) {
	for _, row := range append([][]Node{t.header}, t.rows...) {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = Plain(cell)
		}
		p.line(strings.Join(cells, " | "))
	}
}

func (f form) plain(p *plainText) { p.line(Plain(Group(f.body...))) }

func (b button) plain(p *plainText) { p.add("[" + b.label + "]") }

func (f textField) plain(p *plainText) { p.line(f.label + ": " + f.value) }

func (s selection) plain(p *plainText) { p.line(s.label + ": " + strings.Join(s.selected, ", ")) }
