package profile

import (
	"fmt"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"

	"symadmin/internal/text"
)

// Operator says how an Assignment meets the present value.
type Operator string

// The operators, as typed.
const (
	Set    Operator = "="
	Add    Operator = "+="
	Remove Operator = "-="
)

// MaxItems bounds a list field.
const MaxItems = 50

// Assignment is one field=value, not yet applied to anyone.
type Assignment struct {
	Field    *Field
	Operator Operator
	Value    Value
}

// Parse reads typed text as a value of the field, with known values in their own case.
func (f *Field) Parse(typed string) Value {
	typed = text.Line(typed)
	if !f.IsList() {
		return Text(f.canonical(typed))
	}
	var items Value
	for _, item := range SplitList(typed) {
		if !items.Has(item) {
			items = append(items, f.canonical(item))
		}
		if len(items) > MaxItems {
			break
		}
	}
	return items
}

// SplitList cuts typed text into its items. It also takes a list as JSON writes it: ["a", "b"].
func SplitList(typed string) []string {
	typed = text.Line(typed)
	padding := " "
	if len(typed) > 1 && typed[0] == '[' && typed[len(typed)-1] == ']' {
		typed, padding = typed[1:len(typed)-1], ` "'“”„‘’`
	}
	items := strings.FieldsFunc(typed, isSeparator)
	for i := range items {
		items[i] = strings.Trim(items[i], padding)
	}
	return slices.DeleteFunc(items, func(item string) bool { return item == "" })
}

func isSeparator(r rune) bool { return strings.ContainsRune(",;，、", r) }

func (f *Field) canonical(item string) string {
	for _, known := range f.Values {
		if strings.EqualFold(known, item) {
			return known
		}
	}
	return item
}

// Check reports what is wrong with the assignment whoever it is applied to.
func (a Assignment) Check() error {
	f := a.Field
	switch {
	case a.Operator != Set && !f.IsList():
		return fmt.Errorf("%s holds one value, so %s does not apply: use %s=", f.Name, a.Operator, f.Name)
	case a.Operator != Set && len(a.Value) == 0:
		return fmt.Errorf("%s%s needs a value", f.Name, a.Operator)
	case a.Operator == Remove:
		return nil
	}
	return f.Check(a.Value)
}

// Apply returns what the field holds once the assignment is made.
func (a Assignment) Apply(current Value) Value {
	switch a.Operator {
	case Add:
		result := slices.Clone(current)
		for _, item := range a.Value {
			if !result.Has(item) {
				result = append(result, item)
			}
		}
		return result
	case Remove:
		return slices.DeleteFunc(slices.Clone(current), a.Value.Has)
	default:
		return a.Value
	}
}

// Check reports why the pod cannot be given v.
func (f *Field) Check(v Value) error {
	switch {
	case len(v) == 0 && f.Required:
		return fmt.Errorf("%s cannot be cleared: every account needs one", f.Name)
	case len(v) == 0 && f.Unclearable:
		return fmt.Errorf("%s cannot be cleared, because Symphony's API ignores an empty list: keep one value, or use the Admin Portal", f.Name)
	case len(v) > MaxItems:
		return fmt.Errorf("%s takes at most %d values", f.Name, MaxItems)
	}
	for _, item := range v {
		if length := utf8.RuneCountInString(item); length > f.Limit {
			return fmt.Errorf("%s is %s long and the limit is %d: shorten it", f.Name, text.Count(length, "character"), f.Limit)
		}
		if f.Name == Email || f.Name == Username {
			if err := CheckSpelling(item); err != nil {
				return err
			}
		}
		if f.Name == Email && !IsEmail(item) {
			return fmt.Errorf("“%s” is not a valid email address: write it like name@example.com", item)
		}
	}
	return nil
}

// CheckSpelling refuses a username or an address with a typographic look-alike, and offers the plain spelling.
func CheckSpelling(name string) error {
	if plain := text.PlainSpelling(name); !text.Same(plain, name) {
		return fmt.Errorf("“%s” has a character that only looks like a plain one: write %s", text.Truncate(name, textLimit), text.Truncate(plain, textLimit))
	}
	return nil
}

// IsEmail reports whether s is one bare address with a dotted domain.
func IsEmail(s string) bool {
	address, err := mail.ParseAddress(s)
	if err != nil || address.Address != s {
		return false
	}
	domain := s[strings.LastIndex(s, "@")+1:]
	return strings.Contains(domain, ".") && !strings.HasPrefix(domain, "[")
}

// phoneNumber takes three digits or more, as for an extension, with the marks that people put between them.
var phoneNumber = regexp.MustCompile(`(?i)^(?:(?:[\s+().,/#*;\p{Pd}]|x|ext)*\d){3,}\)?$`)

// Warnings names what after adds, and is unlikely to be meant for the field.
func (f *Field) Warnings(before, after Value) []string {
	var warnings []string
	if f.Phone && len(after) > 0 && !phoneNumber.MatchString(width.Fold.String(after.String())) {
		// The value is not quoted, since the field may be masked.
		return []string{"The new " + f.Name + " is no phone number. One looks like +44 20 7946 0000."}
	}
	for _, item := range after {
		if len(f.Values) == 0 || slices.Contains(f.Values, item) || before.Has(item) {
			continue
		}
		warning := fmt.Sprintf("“%s” is not a known value of %s, so the pod decides.", item, f.Name)
		if near, ok := text.Nearest(item, f.Values); ok {
			warning += " Did you mean " + near + "?"
		}
		warnings = append(warnings, warning)
	}
	return warnings
}
