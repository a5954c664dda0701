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
	needsStatus  = []policy.Permission{policy.StatusDisable}
	statusFields = map[string]*Field{
		statusField: {
			Label: "Status",
			read:  func(account *podapi.Account) profile.Value { return profile.Text(account.System.Status) },
			set:   func(account *podapi.Account, v profile.Value) { account.System.Status = v.String() },
		},
	}
)

// setStatus enables or disables an account.
type setStatus struct{}

// SetStatus wishes for an account to be enabled or disabled.
func SetStatus(status string) Wish {
	return Wish{Needs: needsStatus, Plan: func(account *podapi.Account, row *record.Row) error {
		row.Add(statusAction(account, status))
		if status == podapi.StatusEnabled && profile.IsSuspended(account, time.Now()) {
			row.Warnings = append(row.Warnings, "The account is also suspended: /unsuspend-user lifts that.")
		}
		return nil
	}}
}

func statusAction(account *podapi.Account, status string) record.Action {
	return record.Action{Kind: statusKind, Edits: []record.Edit{edit(account, statusField, profile.Text(status))}}
}

func disables(a *record.Action) bool { return a.Edits[0].Wanted().Has(podapi.StatusDisabled) }

func (setStatus) Field(name string) *Field { return statusFields[name] }

func (setStatus) Rules(a *record.Action) Rules {
	if !disables(a) {
		return Rules{Needs: needsStatus}
	}
	return Rules{Needs: needsStatus, Confirm: true, RemovesAccess: true, Incident: true, Disables: true}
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

func (setStatus) Caveats(a *record.Action) []string {
	switch {
	case !disables(a):
		return nil
	case a.Under != "":
		return []string{"An undo enables the account and gives its roles back. Its rooms do not return."}
	}
	return []string{"Symphony hands each room that a disabled user alone owned to another member, or deactivates it. An undo enables the account, but its rooms do not return. /offboard lets you name a successor."}
}

func (setStatus) Reverse(back *record.Action, _ *podapi.Account, _ string) (leftOut []string, _ error) {
	if back.Edits[0].Moves() && !disables(back) {
		leftOut = []string{"rooms that changed hands when the account was disabled do not return. Their present owners can give them back"}
	}
	return leftOut, nil
}

func (setStatus) Advice(a *record.Action, who string) string {
	if !a.Optional || !disables(a) {
		return ""
	}
	return "The account may still be in use: /disable-user " + who + " tries again"
}
