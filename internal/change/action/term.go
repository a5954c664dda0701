package action

import (
	"fmt"
	"slices"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

// addGrant plans an action whose one edit gives a right, for the term. It reports false if that changes nothing.
func addGrant(row *record.Row, a record.Action, term record.Term) bool {
	e := &a.Edits[0]
	if _, leased := row.Leases[e.Field]; len(e.Before) > 0 && !leased && term.Limited() {
		row.Warnings = append(row.Warnings, "It is held for good, so I set no end. To give it for a time, take it away first.")
		term = record.Term{}
	}
	e.SetTerm(term)
	return row.Add(a)
}

// grantOf returns what the policy needs to know of an edit that gives or renews a right.
func grantOf(need policy.Permission, e record.Edit) []Grant {
	if !e.Gives() {
		return nil
	}
	return []Grant{{need, e.Lasting()}}
}

// Grant is a right that an action gives or renews.
type Grant struct {
	Need policy.Permission
	Term record.Term
}

// CheckTerms reports a right whose end would have passed when it is given at start.
func CheckTerms(actions []record.Action, start time.Time) error {
	for _, grant := range RulesOf(actions).Grants {
		if t := grant.Term; t.Length == 0 && t.Limited() && !t.Ends.After(start) {
			return fmt.Errorf("the time for which %s was to be given is over", grant.Need)
		}
	}
	return nil
}

// OnlyRenews reports whether the action moves an end and nothing that the pod holds.
func OnlyRenews(a *record.Action) bool {
	return slices.ContainsFunc(a.Edits, record.Edit.Renews) &&
		!slices.ContainsFunc(a.Edits, func(e record.Edit) bool { return !e.Before.Equal(e.Wanted()) })
}

// TakeBack returns the action that ends a lease.
func TakeBack(lease record.Lease) record.Action {
	return record.Action{Kind: lease.Kind, State: record.Planned, Edits: []record.Edit{{Field: lease.Field, Before: lease.Value, Term: &record.Term{Was: lease.Ends}}}}
}

// EntitlementField is the name of an entitlement in edits and leases.
func EntitlementField(name string) string { return entitlementPrefix + name }

// forTerm words how long a right that is given lasts, after a space. It is empty for the usual, lasting grant.
func forTerm(e record.Edit, zone *time.Location) string {
	switch t := e.Lasting(); {
	case !t.Ends.IsZero():
		return " until " + text.Moment(t.Ends, zone)
	case t.Length > 0:
		return " for " + text.Length(t.Length)
	case e.Renews():
		return " for good"
	}
	return ""
}

// ShowTerms words the ends of an edit's two values, each after a space.
func ShowTerms(e record.Edit, zone *time.Location) (before, after string) {
	if was := e.Lasting().Was; !was.IsZero() {
		before = " until " + text.Moment(was, zone)
	}
	if len(e.After) > 0 {
		after = forTerm(e, zone)
	}
	return before, after
}

// Lacks reports whether the account record shows that the field is empty.
func Lacks(account *podapi.Account, field string) bool {
	read := FieldNamed(field).read
	return read != nil && len(read(account)) == 0
}
