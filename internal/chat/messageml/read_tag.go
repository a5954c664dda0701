package messageml

import (
	"strconv"
	"strings"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// tag is what matters of a start tag.
type tag struct {
	name             string
	atom             atom.Atom
	entityID         string
	strikes          bool
	colspan, rowspan int
}

func readTag(tokens *html.Tokenizer) tag {
	name, more := tokens.TagName()
	t := tag{name: string(name), atom: atom.Lookup(name)}
	t.strikes = t.atom == atom.S || t.atom == atom.Strike || t.atom == atom.Del
	for more {
		var key, value []byte
		key, value, more = tokens.TagAttr()
		switch string(key) {
		case "data-entity-id":
			t.entityID = string(value)
		case "style":
			t.strikes = t.strikes || strings.Contains(strings.ToLower(string(value)), "line-through")
		case "colspan":
			t.colspan = span(value)
		case "rowspan":
			t.rowspan = span(value)
		}
	}
	return t
}

func span(value []byte) int {
	n, err := strconv.Atoi(strings.TrimSpace(string(value)))
	if err != nil {
		return 1
	}
	return max(n, 1)
}

func (t tag) isVoid() bool {
	switch t.atom {
	case atom.Br, atom.Hr, atom.Img, atom.Wbr, atom.Col, atom.Input, atom.Meta:
		return true
	default:
		return false
	}
}

func (t tag) isBlock() bool {
	switch t.atom {
	case atom.P, atom.Div, atom.Pre, atom.Blockquote, atom.Hr, atom.Ul, atom.Ol, atom.Li, atom.Dl, atom.Dt, atom.Dd,
		atom.H1, atom.H2, atom.H3, atom.H4, atom.H5, atom.H6, atom.Header, atom.Body, atom.Footer, atom.Section,
		atom.Article, atom.Form, atom.Table, atom.Tr, atom.Td, atom.Th:
		return true
	default:
		return false
	}
}
