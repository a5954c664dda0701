package sheet

import (
	"strings"

	"symadmin/internal/profile"
)

// Kind is what a sheet is for, which decides what its columns mean.
type Kind int

// The kinds of sheet.
const (
	Updates Kind = iota // who each row is about, and the values to set
	Users               // only who
	Joiners             // the accounts to create
)

// The columns that a sheet of joiners may have besides fields.
const (
	Like         = "like"
	Roles        = "roles"
	Entitlements = "entitlements"
)

var joinerColumns = map[string]string{"like": Like, "role": Roles, "roles": Roles, "entitlement": Entitlements, "entitlements": Entitlements}

// JoinerColumn returns which of those a title names, or is empty.
func JoinerColumn(title string) string {
	return joinerColumns[strings.TrimPrefix(titleKey(title), "symphony")]
}

// shape is what a reader expects of a sheet.
type shape struct {
	kind    Kind
	maxRows int
}

func (k Kind) meaningOf(title string) meaning {
	m := meaningOf(title)
	switch {
	case k == Users && m.field != nil, k == Joiners && m.role == byID:
		return meaning{}
	case k == Users && isOneOf([]string{"user", "users", "who"}, title):
		return meaning{role: byName}
	case k == Joiners && JoinerColumn(title) != "":
		return meaning{role: extra, extra: JoinerColumn(title)}
	case k == Joiners && m.field != nil && (m.field.Name == profile.Username || m.field.Name == profile.Email):
		return meaningOfField(m.field.Name, m.rank)
	}
	return m
}
