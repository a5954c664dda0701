package mml

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

var (
	// encoding/xml would turn these into U+FFFD, where the Agent refuses them.
	surrogateReference = regexp.MustCompile(`&#(x0*[dD][89a-fA-F][0-9a-fA-F]{2}|0*(5529[6-9]|55[3-9]\d\d|56\d{3}|57[0-2]\d\d|573[0-3]\d|5734[0-3]));`)
	newlineRun         = regexp.MustCompile(`\n+`)
	attributeSpace     = strings.NewReplacer("\r\n", " ", "\r", " ", "\n", " ", "\t", " ")
)

// Parse validates a message as the Agent does and returns its tree. data is
// the message's entity JSON, or empty. Unlike the Agent, which would evaluate
// them, it refuses template markers.
func Parse(message, data string) (*Node, error) {
	for _, marker := range []string{"${", "#{", "<#", "<@"} {
		if strings.Contains(message, marker) {
			return nil, fmt.Errorf("template marker %q would be evaluated", marker)
		}
	}
	if reference := surrogateReference.FindString(message); reference != "" {
		return nil, fmt.Errorf("invalid XML character %s", reference)
	}
	root, err := parseXML(xml.NewDecoder(strings.NewReader(message)), message)
	if err != nil {
		return nil, err
	}
	foldNewlines(root, false)
	if err := validate(root, data); err != nil {
		return nil, err
	}
	return root, nil
}

// ParsePresentation reads what a client sent, HTML entities and all, and
// applies no rules.
func ParsePresentation(message string) (*Node, error) {
	decoder := xml.NewDecoder(strings.NewReader(message))
	decoder.Strict, decoder.Entity, decoder.AutoClose = false, xml.HTMLEntity, xml.HTMLAutoClose
	return parseXML(decoder, message)
}

func parseXML(decoder *xml.Decoder, source string) (*Node, error) {
	document := &Node{}
	open := []*Node{document}
	for {
		start := decoder.InputOffset()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, fmt.Errorf("malformed XML: %w", err)
		}
		raw, parent := source[start:decoder.InputOffset()], open[len(open)-1]
		switch token := token.(type) {
		case xml.StartElement:
			node, err := newElement(token, raw)
			if err != nil {
				return nil, err
			}
			parent.Children = append(parent.Children, node)
			open = append(open, node)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if strings.HasPrefix(raw, "<![CDATA[") {
				return nil, errors.New("invalid element: CDATA")
			}
			if parent != document || !blank(raw) {
				parent.Children = append(parent.Children, &Node{Text: string(token)})
			}
		default:
			return nil, fmt.Errorf("invalid element: %.40s", raw)
		}
	}
	if len(document.Children) != 1 || document.Children[0].Tag == "" {
		return nil, errors.New("malformed XML: everything must be inside one root element")
	}
	return document.Children[0], nil
}

func newElement(start xml.StartElement, raw string) (*Node, error) {
	// XML turns raw line breaks in attributes into spaces; encoding/xml does not.
	if strings.ContainsAny(raw, "\r\n\t") {
		token, err := xml.NewDecoder(strings.NewReader(attributeSpace.Replace(raw))).Token()
		if normalised, ok := token.(xml.StartElement); ok && err == nil {
			start = normalised
		}
	}
	node := &Node{Tag: qualified(start.Name), Attrs: map[string]string{}}
	for _, attr := range start.Attr {
		name := qualified(attr.Name)
		if node.has(name) {
			return nil, fmt.Errorf("malformed XML: attribute %q is repeated in <%s>", name, node.Tag)
		}
		node.Attrs[name] = attr.Value
	}
	return node, nil
}

func qualified(name xml.Name) string {
	if name.Space == "" {
		return name.Local
	}
	return name.Space + ":" + name.Local
}

func foldNewlines(n *Node, inPre bool) {
	inPre = inPre || n.Tag == "pre"
	keep := inPre || n.Tag == "code" || n.Tag == "textarea"
	for _, child := range n.Children {
		if !keep && strings.Contains(child.Text, "\n") {
			child.Text = newlineRun.ReplaceAllString(child.Text, " ")
		}
		foldNewlines(child, inPre)
	}
}

// blank is narrower than strings.TrimSpace: to XML, U+00A0 is content.
func blank(s string) bool { return strings.Trim(s, " \t\r\n") == "" }
