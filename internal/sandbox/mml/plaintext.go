package mml

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// PlainText renders a message for a terminal or a transcript: a line per
// block, aligned tables, and buttons as [Label].
func PlainText(root *Node) string { return strings.Join(linesOf(root), "\n") }

// linesOf renders the content of n.
func linesOf(n *Node) []string {
	var p page
	p.children(n)
	p.endLine()
	return p.lines
}

// page collects lines of text.
type page struct {
	lines []string
	line  string
}

func (p *page) children(n *Node) {
	for _, child := range n.Children {
		p.node(child)
	}
}

func (p *page) node(n *Node) {
	switch n.Tag {
	case "":
		p.write(n.Text)
	case "br":
		p.breakLine()
	case "hr":
		p.block([]string{"---"})
	case "p", "div", "pre", "form", "card", "expandable-card", "header", "body", "h1", "h2", "h3", "h4", "h5", "h6":
		p.block(linesOf(n))
	case "ul", "ol":
		p.block(listLines(n))
	case "table":
		p.block(tableLines(n))
	case "dateTime":
		p.write(n.Attrs["value"])
	case "hash", "cash", "emoji":
		p.write(tagText(n))
	case "button":
		if p.line != "" && !strings.HasSuffix(p.line, " ") {
			p.write(" ")
		}
		p.write("[" + n.TextContent() + "]")
	case "text-field", "textarea", "select", "person-selector", "checkbox", "radio":
		p.block([]string{fieldLine(newField(n))})
	default:
		p.children(n)
	}
}

func (p *page) write(text string) {
	for i, part := range strings.Split(text, "\n") {
		if i > 0 {
			p.breakLine()
		}
		p.line += part
	}
}

func (p *page) breakLine() {
	p.lines, p.line = append(p.lines, strings.TrimRight(p.line, " ")), ""
}

func (p *page) endLine() {
	if !blank(p.line) {
		p.breakLine()
	}
	p.line = ""
}

func (p *page) block(lines []string) {
	p.endLine()
	p.lines = append(p.lines, lines...)
}

func fieldLine(f Field) string {
	label := cmp.Or(f.Label, f.Name)
	switch {
	case f.Tag != "checkbox" && f.Tag != "radio":
		return label + ": <" + strings.Join(f.Values, ", ") + ">"
	case len(f.Values) > 0:
		return "(x) " + label
	}
	return "( ) " + label
}

func listLines(list *Node) []string {
	var lines []string
	for i, item := range elements(list) {
		marker := "- "
		if list.Tag == "ol" {
			marker = strconv.Itoa(i+1) + ". "
		}
		for _, line := range linesOf(item) {
			lines = append(lines, marker+line)
			marker = strings.Repeat(" ", len(marker))
		}
	}
	return lines
}

func tableLines(table *Node) []string {
	var rows [][]string
	var widths []int
	for _, row := range tableRows(table) {
		var cells []string
		for i, cell := range elements(row) {
			text := strings.Join(linesOf(cell), " ")
			cells = append(cells, text)
			if i == len(widths) {
				widths = append(widths, 0)
			}
			if !cell.has("colspan") {
				widths[i] = max(widths[i], columns(text))
			}
		}
		rows = append(rows, cells)
	}
	lines := make([]string, len(rows))
	for r, cells := range rows {
		var line strings.Builder
		for i, text := range cells {
			line.WriteString(text + strings.Repeat(" ", max(widths[i]-columns(text), 0)+2))
		}
		lines[r] = strings.TrimRight(line.String(), " ")
	}
	return lines
}

func tableRows(n *Node) []*Node {
	var rows []*Node
	for _, child := range elements(n) {
		if child.Tag == "tr" {
			rows = append(rows, child)
		} else {
			rows = append(rows, tableRows(child)...)
		}
	}
	return rows
}

func elements(n *Node) []*Node {
	var found []*Node
	for _, child := range n.Children {
		if child.Tag != "" {
			found = append(found, child)
		}
	}
	return found
}

// columns is the room that text takes in a terminal.
func columns(text string) int {
	total := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Cf):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		default:
			total++
		}
	}
	return total
}
