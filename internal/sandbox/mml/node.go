// Package mml does for the sandbox what messageml-utils does for Symphony's
// Agent: it validates MessageML and turns it into PresentationML. It also
// renders a message as plain text and reads its forms.
package mml

import (
	"html"
	"maps"
	"slices"
	"strings"
)

// Node is an element or, when Tag is empty, a run of text.
type Node struct {
	Tag      string            `json:"tag,omitempty"`
	Text     string            `json:"text,omitempty"`
	Attrs    map[string]string `json:"attrs,omitempty"`
	Children []*Node           `json:"children,omitempty"`
}

// Find returns the descendants that have one of the tags, in document order.
func (n *Node) Find(tags ...string) []*Node {
	var found []*Node
	n.walk(func(d *Node) {
		if d != n && slices.Contains(tags, d.Tag) {
			found = append(found, d)
		}
	})
	return found
}

// TextContent joins all the text under n, with no separators.
func (n *Node) TextContent() string {
	var b strings.Builder
	n.walk(func(d *Node) { b.WriteString(d.Text) })
	return b.String()
}

// Words returns the words under n. An element's edge ends a word.
func (n *Node) Words() []string {
	var words []string
	n.walk(func(d *Node) { words = append(words, strings.Fields(d.Text)...) })
	return words
}

// Markup returns n as XML that an HTML parser reads the same way.
func (n *Node) Markup() string {
	var b strings.Builder
	n.writeMarkup(&b)
	return b.String()
}

func (n *Node) writeMarkup(b *strings.Builder) {
	if n.Tag == "" {
		b.WriteString(html.EscapeString(n.Text))
		return
	}
	b.WriteString("<" + n.Tag)
	for _, name := range slices.Sorted(maps.Keys(n.Attrs)) {
		b.WriteString(" " + name + `="` + html.EscapeString(n.Attrs[name]) + `"`)
	}
	if listed("br hr img input", n.Tag) {
		b.WriteString("/>")
		return
	}
	b.WriteString(">")
	for _, child := range n.Children {
		child.writeMarkup(b)
	}
	b.WriteString("</" + n.Tag + ">")
}

func (n *Node) walk(visit func(*Node)) {
	visit(n)
	for _, child := range n.Children {
		child.walk(visit)
	}
}

func (n *Node) has(attr string) bool {
	_, ok := n.Attrs[attr]
	return ok
}

func (n *Node) flag(attr string) bool { return strings.EqualFold(n.Attrs[attr], "true") }

// listed reports whether word is in the space-separated list.
func listed(list, word string) bool {
	for item := range strings.FieldsSeq(list) {
		if item == word {
			return true
		}
	}
	return false
}
