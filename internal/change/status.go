package change

import (
	"cmp"
	"context"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

var needsStatus = []policy.Permission{policy.Status}

// SetStatus wishes for an account to be enabled or disabled.
func SetStatus(status string) Wish {
	return Wish{Needs: needsStatus, Plan: func(account *podapi.Account, row *record.Row) error {
		row.Edits = []record.Edit{edit(account, record.FieldStatus, profile.Text(status))}
		if status == podapi.StatusEnabled && profile.IsSuspended(account, time.Now()) {
			row.Warnings = []string{"The account is also suspended: /unsuspend-user lifts that."}
		}
		return nil
	}}
}

func statusSteps(row *record.Row) []step {
	status := row.Edits[0].After.String()
	return oneStep(row, func(ctx context.Context, pod *podapi.Client, id int64) (*podapi.Account, error) {
		return nil, pod.SetStatus(ctx, id, status)
	})
}

// Suspend wishes for a suspension.
func Suspend(until time.Time, reason string) Wish {
	return suspension(record.Instant(until.Truncate(time.Second)), profile.Text(reason))
}

// Unsuspend wishes for a suspension to be lifted.
func Unsuspend() Wish { return suspension(nil, nil) }

func suspension(until, reason profile.Value) Wish {
	return Wish{Needs: needsStatus, Plan: func(account *podapi.Account, row *record.Row) error {
		row.Edits = []record.Edit{edit(account, record.FieldSuspendedUntil, until), edit(account, record.FieldSuspensionReason, reason)}
		if len(until) == 0 && len(row.Changed()) == 0 {
			row.Problem = "is not suspended"
		}
		if len(until) == 0 && account.System.Status == podapi.StatusDisabled {
			row.Warnings = []string{"The account is disabled: /enable-user turns it back on."}
		}
		return nil
	}}
}

func suspensionSteps(row *record.Row) []step {
	until, suspends := record.InstantOf(row.Edits[0].After)
	// The pod insists on a reason, which a suspension brought back by an undo may lack.
	reason := cmp.Or(row.Edits[1].After.String(), "No reason was given")
	return oneStep(row, func(ctx context.Context, pod *podapi.Client, id int64) (*podapi.Account, error) {
		if !suspends {
			return nil, pod.Unsuspend(ctx, id)
		}
		return nil, pod.Suspend(ctx, id, until, reason)
	})
}

// unsendable says why a suspension cannot be sent as planned, or is empty.
func unsendable(c *record.Change, row *record.Row) string {
	if c.Kind != record.KindSuspension || len(row.Edits[0].After) == 0 {
		return ""
	}
	until, dated := record.InstantOf(row.Edits[0].After)
	switch {
	case !dated:
		return "the suspension had no end date, and Symphony's API insists on one: use /suspend-user"
	case !until.After(time.Now()):
		return "the end of the suspension has already passed"
	}
	return ""
}
