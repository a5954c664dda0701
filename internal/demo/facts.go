package demo

import (
	"strings"
	"time"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/profile"
	"symadmin/internal/sandbox"
)

// factsOf lists what the directory panel shows of an account: all that the bot can change.
func factsOf(u sandbox.User) []fact {
	var facts []fact
	for _, field := range profile.Fields {
		value, _ := u.Get(field.Name)
		if field.IsList() {
			value = strings.ReplaceAll(value, ",", ", ")
		}
		facts = append(facts, fact{field.Label, value})
	}
	facts = append(facts, fact{"Roles", strings.Join(u.Roles, ", ")})
	if u.Suspended {
		facts = append(facts, fact{"Suspended until", moment(u.SuspendedUntil)})
	}
	if u.CurrentKey != "" {
		facts = append(facts, fact{"Current key", rsakey.Fingerprint(u.CurrentKey)})
	}
	if u.PreviousKey != "" {
		facts = append(facts, fact{"Previous key expires", moment(u.PreviousKeyExpiry)})
	}
	return facts
}

func moment(t time.Time) string { return t.UTC().Format("2 Jan 2006 15:04 MST") }
