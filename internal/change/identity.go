package change

import (
	"strings"

	"symadmin/internal/change/action"
	"symadmin/internal/directory"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// identityFields is in the order of a stored Row.Identity, so it can only grow at its end.
var identityFields = []string{profile.Username, profile.Email, profile.AccountType, "twoFactorAuthPhone", "smsNumber"}

func identityOf(account *podapi.Account) string {
	values := make([]string, len(identityFields))
	for i, field := range identityFields {
		values[i] = text.Line(profile.Read(account, field))
	}
	return strings.Join(values, "\n")
}

// whyNotSameUser says why the account may no longer belong to the person whom a waiting Change showed, or is empty.
func (g *Gate) whyNotSameUser(c *record.Change, row *record.Row, account *podapi.Account) string {
	if !c.Waited() || row.HasWritten() || account.System.ID == 0 || action.RulesOf(row.Actions).RemovesAccess {
		return ""
	}
	// A long job is planned from the pod's user list, which may leave a field out.
	mayBeUnknown := c.Tally.Total() > directory.FewAccounts
	now := strings.Split(identityOf(account), "\n")
	for i, was := range strings.Split(row.Identity, "\n") {
		if row.Identity != "" && was != now[i] && (was != "" || !mayBeUnknown) {
			return "the user's " + strings.ToLower(profile.Named(identityFields[i]).Label) + " has changed since this was planned, so the account may be in other hands"
		}
	}
	for _, mark := range g.Directory.Marks.On(row.Target.ID) {
		if mark.Effect.GivesControl() && mark.Change != c.ID && mark.At.After(c.Created) {
			return record.Ref(mark.Change) + " has changed who can sign in as this user since this was planned"
		}
	}
	return ""
}
