package profile

import (
	"strings"
	"time"

	"symadmin/podapi"
)

// Individual is the role that every person has, and that gives no power over others.
const Individual = "INDIVIDUAL"

// ActionRole is the id by which a role's optional action is granted. The pod may list the action with or without its role.
func ActionRole(role, action string) string {
	return role + "." + strings.TrimPrefix(action, role+".")
}

// Read returns one field of an account as text.
func Read(account *podapi.Account, field string) string {
	return Named(field).Get(&account.Attributes).String()
}

// IsService reports whether the account is a bot's rather than a person's.
func IsService(account *podapi.Account) bool {
	return strings.EqualFold(Read(account, AccountType), podapi.AccountSystem)
}

// IsSuspended reports whether a suspension is in force. The pod's own flag
// outlives the end date.
func IsSuspended(account *podapi.Account, now time.Time) bool {
	until := account.System.SuspendedUntil.Time()
	return account.System.Suspended && (until.IsZero() || until.After(now))
}

// IsActive reports whether the account is enabled and not suspended.
func IsActive(account *podapi.Account, now time.Time) bool {
	return account.System.Status == podapi.StatusEnabled && !IsSuspended(account, now)
}
