package messageml

import "strings"

// Code is text to type or copy. Symphony shows <code> as a block, so it is bold
// instead, unless it is a whole paragraph or ends one after a colon.
func Code(s string) Node {
	if s = printable(s); s == "" {
		return Node{}
	}
	return Node{code{run{tag: "b", text: s}}}
}

type code struct{ run }

// splitOffCode parts a paragraph whose last node is code that can have a line of its own.
func splitOffCode(nodes []Node) (lead []Node, last code, ok bool) {
	if len(nodes) == 0 {
		return nil, code{}, false
	}
	lead = nodes[:len(nodes)-1]
	last, ok = nodes[len(lead)].element.(code)
	return lead, last, ok && (len(lead) == 0 || strings.HasSuffix(strings.TrimSpace(Plain(Group(lead...))), ":"))
}

// codeParagraph is a block of code under the words that lead to it.
type codeParagraph struct {
	lead []Node
	code code
}

func (c codeParagraph) onOneLine() element {
	return block("<p>", "</p>", Group(c.lead...), Node{c.code}).element
}

func (c codeParagraph) firstButton() *button { return firstButton(c.lead) }

func (c codeParagraph) plain(p *plainText) { c.onOneLine().plain(p) }

func (c codeParagraph) write(w *writer) {
	if w.tables > 0 {
		c.onOneLine().write(w)
		return
	}
	if len(c.lead) > 0 {
		w.nodes(block("<p>", "</p>", c.lead...))
	}
	w.markup("<p><code>" + w.escape(clip(c.code.text, w.allowed.text)) + "</code></p>")
}
