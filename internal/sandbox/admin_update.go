package sandbox

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/mail"
	"slices"
	"unicode/utf8"
)

// updateAttributes changes the properties that the body names and no others.
func updateAttributes(c *call, d *draft) *refusal {
	var properties map[string]json.RawMessage
	if refused := decodeBody(c, &properties); refused != nil {
		return refused
	}
	if d.quirks.UpdateReplaces {
		d.clearOptionalAttributes()
	}
	for _, name := range slices.Sorted(maps.Keys(properties)) {
		if refused := d.setProperty(name, properties[name]); refused != nil {
			return refused
		}
	}
	return nil
}

func (d *draft) clearOptionalAttributes() {
	for _, field := range attributes {
		switch {
		case field.list != nil:
			*field.list(&d.Attributes) = nil
		case !field.required:
			*field.text(&d.Attributes) = ""
		}
	}
}

func (d *draft) setProperty(name string, value json.RawMessage) *refusal {
	field, isAttribute := attributeNamed(name)
	isKey := name == "currentKey" || name == "previousKey"
	switch {
	case !isAttribute && !isKey && name != "userMetadata":
		return unknownProperty(name)
	case string(value) == "null" || slices.Contains(d.quirks.IgnoredFields, name):
		return nil
	case d.quirks.EmptyIgnored && (string(value) == `""` || string(value) == "[]"):
		return nil
	case isKey:
		return d.keyAction(name, value)
	case !isAttribute:
		return badRequest("%s is reserved for internal use", name)
	case field.peopleOnly && d.AccountType == System:
		if d.quirks.SystemFieldsIgnored {
			return nil
		}
		return badRequest("%s does not apply to a service account", name)
	case field.list != nil:
		return d.setList(field, value)
	}
	return d.setText(field, value)
}

func (d *draft) setText(field attribute, value json.RawMessage) *refusal {
	var text string
	switch {
	case json.Unmarshal(value, &text) != nil:
		return badRequest("%s must be a string", field.name)
	case text == "" && field.required:
		return badRequest("%s cannot be empty", field.name)
	case field.name == "emailAddress" && !isEmailAddress(text):
		return badRequest("%q is not a valid email address", text)
	case field.name == "accountType" && text != Normal && text != System && text != "SDL":
		return badRequest("accountType must be NORMAL, SYSTEM or SDL")
	}
	*field.text(&d.Attributes) = text
	return d.checkValue(field, text)
}

func (d *draft) setList(field attribute, value json.RawMessage) *refusal {
	var list []string
	if json.Unmarshal(value, &list) != nil || slices.Contains(list, "") {
		return badRequest("%s must be an array of non-empty strings", field.name)
	}
	for _, item := range list {
		if refused := d.checkValue(field, item); refused != nil {
			return refused
		}
	}
	if len(list) > 0 || !field.unclearable {
		*field.list(&d.Attributes) = list
	}
	return nil
}

func (d *draft) checkValue(field attribute, value string) *refusal {
	if limit := cmp.Or(field.maxLength, 256); utf8.RuneCountInString(value) > limit {
		return badRequest("%s is longer than %d characters", field.name, limit)
	}
	if d.quirks.RefuseUnknownValues && value != "" && field.values != nil && !slices.Contains(field.values, value) {
		return badRequest("%q is not a valid value for %s", value, field.name)
	}
	return nil
}

func isEmailAddress(text string) bool {
	address, err := mail.ParseAddress(text)
	return err == nil && address.Address == text
}
