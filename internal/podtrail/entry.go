package podtrail

import (
	"cmp"
	"regexp"
	"strings"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const maxName, maxValue = 200, 1000

// The pod's list of actions and attributes is not documented, so these go by the words in their names.
var (
	accessWords = regexp.MustCompile(`(?i)role|key|cert|password|e-?mail|user ?name|login|sso|2fa|two.?factor|sms`)
	secretWords = regexp.MustCompile(`(?i)password|secret|token|salt|hash|2fa|two.?factor|sms`)
)

func fieldOf(item podapi.TrailItem) *profile.Field {
	field, _ := profile.Lookup(item.Attribute)
	return field
}

func namesOf(item podapi.TrailItem) string {
	return item.Action + " " + item.Name + " " + item.Attribute
}

// givesAccess reports whether the item is a change of roles, keys or identity.
func givesAccess(item podapi.TrailItem) bool {
	if field := fieldOf(item); field != nil {
		return field.Identity
	}
	return accessWords.MatchString(namesOf(item))
}

func entryOf(item podapi.TrailItem) record.Entry {
	entry := record.Entry{
		Action: tidy(cmp.Or(item.Name, item.Action, "a change"), maxName), Outcome: record.OutcomeOutside, Made: item.Time.UTC(),
		Actor:  record.Person{ID: item.InitiatorID, Username: tidy(item.InitiatorUsername, maxName)},
		Target: record.Person{ID: item.AffectedID, Username: tidy(item.AffectedUsername, maxName)},
		Detail: tidy(item.Action, maxName),
	}
	edit := record.Edit{Field: tidy(cmp.Or(item.Attribute, "value"), maxName), Before: profile.Text(tidy(item.OldValue, maxValue)), After: profile.Text(tidy(item.NewValue, maxValue))}
	field := fieldOf(item)
	if field != nil {
		edit.Field = field.Name // under which a reply masks what it must
	}
	if edit.Moves() && (field != nil || !secretWords.MatchString(namesOf(item))) {
		entry.Edits = []record.Edit{edit}
	} else if item.Attribute != "" {
		entry.Fields, entry.Detail = []string{edit.Field}, strings.TrimPrefix(entry.Detail+": "+edit.Field, ": ")
	}
	return entry
}

// tidy makes the pod's text fit for the chain.
func tidy(s string, limit int) string {
	s, _ = rsakey.Redact(s)
	return text.Truncate(text.Line(s), limit)
}
