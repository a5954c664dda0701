package sheet

import (
	"slices"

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

// JoinerColumn returns which of those a title names, or is empty.
func JoinerColumn(title string) string {
	return map[string]string{"like": Like, "role": Roles, "roles": Roles, "entitlement": Entitlements, "entitlements": Entitlements}[titleKey(title)]
}

// shape is what a reader expects of a sheet.
type shape struct {
	kind    Kind
	maxRows int
}

func (k Kind) classify(title string) (role, *profile.Field) {
	role, field := classify(title)
	switch {
	case k == Users && role == fieldValue, k == Joiners && role == byID:
		return ignored, nil
	case k == Users && slices.Contains([]string{"user", "users", "who"}, titleKey(title)):
		return byName, nil
	case k == Joiners && JoinerColumn(title) != "":
		return extra, nil
	case k == Joiners && field != nil && field.Name == profile.Username:
		return byUsername, nil
	case k == Joiners && field != nil && field.Name == profile.Email:
		return byEmail, nil
	}
	return role, field
}
