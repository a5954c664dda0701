package action

import (
	"context"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const statusKind, statusField = "status", "status"

var (
	needsStatus  = []policy.Permission{policy.Status}
	statusFields = map[string]*Field{
		statusField: {Label: "Status", read: func(account *podapi.Account) profile.Value { return profile.Text(account.System.Status) }},
	}
)

// setStatus enables or disables an account.
type setStatus struct{}

// SetStatus wishes for an account to be enabled or disabled.
func SetStatus(status string) Wish {
	return Wish{Needs: needsStatus, Plan: func(account *podapi.Account, row *record.Row) error {
		row.Add(record.Action{Kind: statusKind, Edits: []record.Edit{edit(account, statusField, profile.Text(status))}})
		if status == podapi.StatusEnabled && profile.IsSuspended(account, time.Now()) {
			row.Warnings = append(row.Warnings, "The account is also suspended: /unsuspend-user lifts that.")
		}
		return nil
	}}
}

func disables(a *record.Action) bool { return a.Edits[0].Wanted().Has(podapi.StatusDisabled) }

func (setStatus) Field(name string) *Field { return statusFields[name] }

func (setStatus) Rules(a *record.Action) Rules {
	return Rules{Needs: needsStatus, Confirm: disables(a), RemovesAccess: disables(a), Incident: disables(a)}
}

func (setStatus) Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error) {
	return nil, pod.SetStatus(ctx, target, a.Edits[0].After.String())
}

func (setStatus) Describe(actions []record.Action, who string, _ *time.Location) Phrase {
	if disables(&actions[0]) {
		return phrase("disable", "disabled", who)
	}
	return phrase("enable", "enabled", who)
}
