package mml

import (
	"cmp"
	"maps"
)

// Presentation returns the PresentationML tree that clients get for a valid
// message. Mentions keep their content and data-entity-id, which the caller
// fills in beforehand, since only it knows the users.
func Presentation(root *Node) *Node { return present(root, "") }

func present(n *Node, parentTag string) *Node {
	out := &Node{Tag: n.Tag, Text: n.Text, Attrs: map[string]string{}}
	maps.Copy(out.Attrs, n.Attrs)
	for _, child := range n.Children {
		out.Children = append(out.Children, present(child, n.Tag))
	}
	switch n.Tag {
	case "messageML":
		out.Tag, out.Attrs = "div", map[string]string{"data-format": "PresentationML", "data-version": "2.0"}
	case "mention":
		out.Tag, out.Attrs = "span", map[string]string{"class": "entity", "data-entity-id": n.Attrs["data-entity-id"]}
	case "hash", "cash", "emoji":
		return &Node{Tag: "span", Attrs: map[string]string{"class": "entity"}, Children: textOf(tagText(n))}
	case "dateTime":
		out.Tag, out.Children = "time", textOf(n.Attrs["value"])
		out.rename("value", "datetime")
		out.rename("format", "data-format")
	case "code":
		out.rename("language", "data-language")
	case "card", "expandable-card":
		out.becomeDiv(n.Tag)
		out.rename("accent", "data-accent-color")
		out.rename("iconSrc", "data-icon-src")
		out.rename("state", "data-state")
	case "header", "body":
		out.becomeDiv(cardPartClass[parentTag+" "+n.Tag])
		out.rename("variant", "data-variant")
	case "form":
		out.rename("multi-submit", "data-multi-submit")
	case "button":
		out.Attrs["type"] = buttonType(n)
	case "text-field", "textarea", "select", "person-selector":
		return presentField(out)
	case "checkbox", "radio":
		return presentTickBox(out)
	}
	return out
}

var cardPartClass = map[string]string{
	"card header":            "cardHeader",
	"card body":              "cardBody",
	"expandable-card header": "expandableCardHeader",
	"expandable-card body":   "expandableCardBody",
}

var fieldGroupClass = map[string]string{
	"text-field":      "textfield-group",
	"textarea":        "textarea-group",
	"select":          "dropdown-group",
	"person-selector": "person-selector-group",
}

func presentField(field *Node) *Node {
	group := &Node{Tag: "div", Attrs: map[string]string{"class": fieldGroupClass[field.Tag], "data-generated": "true"}}
	switch field.Tag {
	case "text-field":
		field.Attrs["type"], field.Attrs["value"] = "text", field.TextContent()
		field.Tag, field.Children = "input", nil
	case "person-selector":
		field.becomeDiv("person-selector")
		for _, name := range []string{"name", "placeholder", "required", "value"} {
			field.rename(name, "data-"+name)
		}
	}
	if !field.has("label") {
		return field
	}
	group.Children = []*Node{{Tag: "label", Children: textOf(field.Attrs["label"])}, field}
	delete(field.Attrs, "label")
	return group
}

func presentTickBox(box *Node) *Node {
	group := &Node{Tag: "div", Attrs: map[string]string{"class": box.Tag + "-group"}}
	group.Children = []*Node{box, {Tag: "label", Children: box.Children}}
	box.Attrs["type"], box.Attrs["value"] = box.Tag, cmp.Or(box.Attrs["value"], "on")
	box.Tag, box.Children = "input", nil
	return group
}

func (n *Node) becomeDiv(class string) {
	if own := n.Attrs["class"]; own != "" {
		class += " " + own
	}
	n.Tag, n.Attrs["class"] = "div", class
}

func (n *Node) rename(from, to string) {
	if n.has(from) {
		n.Attrs[to] = n.Attrs[from]
		delete(n.Attrs, from)
	}
}

func textOf(s string) []*Node { return []*Node{{Text: s}} }

// tagText is how a hashtag, cashtag or emoji is typed.
func tagText(n *Node) string {
	switch n.Tag {
	case "hash":
		return "#" + n.Attrs["tag"]
	case "cash":
		return "$" + n.Attrs["tag"]
	}
	return ":" + n.Attrs["shortcode"] + ":"
}
