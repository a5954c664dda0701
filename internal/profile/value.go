package profile

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"symadmin/internal/text"
)

// Value is what a field holds: no item when empty, one for text, several for a list.
type Value []string

// Text is the Value of a text field.
func Text(s string) Value {
	if s == "" {
		return nil
	}
	return Value{s}
}

func (v Value) String() string { return strings.Join(v, ", ") }

// Equal ignores order, which the pod does not promise to keep, and how accents are stored.
func (v Value) Equal(other Value) bool {
	if len(v) != len(other) {
		return false
	}
	return slices.Equal(v, other) || slices.Equal(v.normalised(), other.normalised())
}

func (v Value) normalised() Value {
	items := make(Value, len(v))
	for i, item := range v {
		items[i] = norm.NFC.String(item)
	}
	slices.Sort(items)
	return items
}

// Has reports whether v holds item, in any case.
func (v Value) Has(item string) bool {
	return slices.ContainsFunc(v, func(held string) bool { return text.SameInAnyCase(held, item) })
}

// Show writes a value for chat, where a masked field gives away its last two characters at most.
func (f *Field) Show(v Value) string {
	if !f.Masked || len(v) == 0 {
		return v.String()
	}
	const mask, minLengthForHint = "••••••", 7
	if runes := []rune(v.String()); len(runes) >= minLengthForHint {
		return mask + string(runes[len(runes)-2:])
	}
	return mask
}
