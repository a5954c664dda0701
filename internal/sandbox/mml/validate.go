package mml

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf16"
)

const maxCaptionLength = 256

// validator holds what a rule needs to know beyond its own element.
type validator struct {
	entities map[string]json.RawMessage
	formIDs  map[string]bool
}

func validate(root *Node, data string) error {
	if root.Tag != "messageML" {
		return fmt.Errorf("the root is <%s>, not <messageML>", root.Tag)
	}
	v := validator{formIDs: map[string]bool{}}
	if data != "" {
		if err := json.Unmarshal([]byte(data), &v.entities); err != nil {
			return fmt.Errorf("invalid EntityJSON: %w", err)
		}
	}
	return v.element(root, nil, false)
}

func (v *validator) element(n, parent *Node, inForm bool) error {
	r, known := rules[n.Tag]
	if !known {
		return fmt.Errorf("invalid content at element <%s>", n.Tag)
	}
	err := cmp.Or(r.checkPlace(n, parent, inForm), r.checkAttrs(n), r.checkChildren(n), v.checkIDs(n))
	if err == nil && r.check != nil {
		err = r.check(n)
	}
	if err != nil {
		return fmt.Errorf("<%s>: %w", n.Tag, err)
	}
	for _, child := range n.Children {
		if child.Tag == "" {
			continue
		}
		if err := v.element(child, n, inForm || n.Tag == "form"); err != nil {
			return err
		}
	}
	return nil
}

func (v *validator) checkIDs(n *Node) error {
	if n.Tag == "form" {
		if v.formIDs[n.Attrs["id"]] {
			return fmt.Errorf("id %q is not unique", n.Attrs["id"])
		}
		v.formIDs[n.Attrs["id"]] = true
	}
	if listed(n.Attrs["class"], "entity") || n.has("data-entity-id") {
		if id := n.Attrs["data-entity-id"]; !strings.HasPrefix(string(v.entities[id]), "{") {
			return fmt.Errorf("no entity data for %q", id)
		}
	}
	return nil
}

func (r rule) checkPlace(n, parent *Node, inForm bool) error {
	switch {
	case parent != nil && r.parents != "" && !listed(r.parents, parent.Tag):
		return fmt.Errorf("wrong parent <%s>", parent.Tag)
	case r.inForm && !inForm:
		return errors.New("must be inside a form")
	case n.Tag == "form" && inForm:
		return errors.New("forms cannot nest")
	case n.Tag == "body" && n.has("variant") && parent.Tag != "expandable-card":
		return errors.New(`attribute "variant" not allowed`)
	}
	return nil
}

func (r rule) checkAttrs(n *Node) error {
	for name := range strings.FieldsSeq(r.required) {
		if blank(n.Attrs[name]) {
			return fmt.Errorf("attribute %q is required", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(n.Attrs)) {
		value, values := n.Attrs[name], r.enums[name]
		if listed(flagAttrs, name) {
			values = "true false"
		}
		switch {
		case !listed(r.attrs, name):
			return fmt.Errorf("attribute %q not allowed", name)
		case values != "" && !listed(values, strings.ToLower(value)):
			return fmt.Errorf("attribute %q must be one of: %s", name, values)
		case listed("label title pattern pattern-error-message", name) && length(value) > maxCaptionLength:
			return fmt.Errorf("attribute %q is longer than %d", name, maxCaptionLength)
		}
	}
	return checkStyle(n.Attrs["style"])
}

func checkStyle(style string) error {
	for declaration := range strings.SplitSeq(style, ";") {
		property, _, hasValue := strings.Cut(declaration, ":")
		if !blank(declaration) && (!hasValue || !listed(styleProperties, strings.TrimSpace(property))) {
			return fmt.Errorf("style %q not allowed", declaration)
		}
	}
	return nil
}

func (r rule) checkChildren(n *Node) error {
	if r.children == "" {
		return nil
	}
	for _, child := range n.Children {
		indentation := child.Tag == "" && blank(child.Text) && r.children != noChildren
		if kind := cmp.Or(child.Tag, textNode); !indentation && !listed(r.children, kind) {
			return fmt.Errorf("%s not allowed in it", kind)
		}
	}
	return nil
}

// length counts as Java does, in UTF-16 units.
func length(s string) int { return len(utf16.Encode([]rune(s))) }
