package commands

import (
	"fmt"
	"slices"

	ml "symadmin/internal/chat/messageml"
	"symadmin/internal/profile"
	"symadmin/podapi"
)

const (
	// oneLine is how many characters a one-line field holds. A box for every field would bury the form.
	oneLine = 128
	// fewFields is the most that a form shows without folding any away.
	fewFields = 10
)

// formField is one input, under the name that it is sent back with.
type formField struct {
	name  string
	input ml.Node
}

// layOut puts the common fields first, in that order, and folds the rest.
func layOut(fields []formField, common []string) ml.Node {
	first := make([]ml.Node, len(common))
	var rest []ml.Node
	for _, f := range fields {
		if at := slices.Index(common, f.name); at >= 0 {
			first[at] = f.input
		} else {
			rest = append(rest, f.input)
		}
	}
	if len(fields) <= fewFields || len(rest) == 0 || len(rest) == len(fields) {
		return ml.Group(append(first, rest...)...)
	}
	return ml.Group(append(first, ml.Expandable(ml.Text("More fields"), rest...))...)
}

// choicesOf returns the values that a form can offer for a field. An SDL is a distribution list, which no account can be made into.
func choicesOf(f *profile.Field) []string {
	if f.Name == profile.AccountType {
		return []string{podapi.AccountNormal, podapi.AccountSystem}
	}
	return slices.Clone(f.Values)
}

// input is a pick list if there are choices, and otherwise a box.
func input(f *profile.Field, label string, value profile.Value, choices []string) formField {
	var node ml.Node
	switch {
	case f.Masked && len(value) > 0:
		node = ml.TextField(f.Name, fmt.Sprintf("%s, now %s. Leave empty to keep it; %s clears it", label, f.Show(value), clearWord), "", oneLine)
	case len(choices) > 0:
		node = ml.Select(f.Name, label, choices, value, pickOf(f, value))
	case len(value.String()) > oneLine:
		node = ml.TextField(f.Name, label, value.String(), f.Limit)
	default:
		node = ml.TextField(f.Name, label, value.String(), min(f.Limit, oneLine))
	}
	return formField{f.Name, node}
}

// pickOf keeps a list from being emptied where that would be refused.
func pickOf(f *profile.Field, value profile.Value) ml.Pick {
	switch mustKeep := len(value) > 0 && f.Check(nil) != nil; {
	case f.IsList() && mustKeep:
		return ml.AtLeastOne
	case f.IsList():
		return ml.AnyNumber
	case mustKeep:
		return ml.ExactlyOne
	}
	return ml.AtMostOne
}
