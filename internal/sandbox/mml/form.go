package mml

import (
	"cmp"
	"strings"
)

// Form is what a reader can fill in and press.
type Form struct {
	ID      string
	Fields  []Field
	Buttons []Button
}

// Field is one input of a form.
type Field struct {
	Tag      string // text-field, textarea, select, checkbox, radio or person-selector
	Name     string
	Label    string
	Values   []string // as first shown; none for an unticked box or an empty selection
	Options  []string // the values a select offers
	Multiple bool     // submitted as an array even when it has one value
}

// Button is one button of a form.
type Button struct {
	Name  string
	Label string
	Type  string // action, cancel or reset
}

const fieldTags = "text-field textarea select checkbox radio person-selector"

// Forms returns the forms of a valid message.
func Forms(root *Node) []Form {
	var forms []Form
	for _, n := range root.Find("form") {
		form := Form{ID: n.Attrs["id"]}
		for _, field := range n.Find(strings.Fields(fieldTags)...) {
			form.Fields = append(form.Fields, newField(field))
		}
		for _, b := range n.Find("button") {
			form.Buttons = append(form.Buttons, Button{Name: b.Attrs["name"], Label: b.TextContent(), Type: buttonType(b)})
		}
		forms = append(forms, form)
	}
	return forms
}

func newField(n *Node) Field {
	field := Field{Tag: n.Tag, Name: n.Attrs["name"], Label: n.Attrs["label"]}
	switch n.Tag {
	case "select":
		field.Multiple, field.Values = n.flag("multiple"), selectedOptions(n)
		for _, option := range n.Find("option") {
			field.Options = append(field.Options, option.Attrs["value"])
		}
	case "checkbox", "radio":
		field.Label = cmp.Or(n.TextContent(), field.Label)
		if n.flag("checked") {
			field.Values = []string{cmp.Or(n.Attrs["value"], "on")}
		}
	case "person-selector":
		field.Multiple = true
		field.Values = strings.FieldsFunc(n.Attrs["value"], func(r rune) bool { return strings.ContainsRune("[], ", r) })
	default:
		field.Values = []string{n.TextContent()}
	}
	return field
}

func selectedOptions(n *Node) []string {
	var values []string
	for _, option := range n.Find("option") {
		if option.flag("selected") {
			values = append(values, option.Attrs["value"])
		}
	}
	return values
}
