package action

import (
	"cmp"
	"context"
	"errors"
	"time"

	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const suspensionKind, untilField, reasonField = "suspension", "suspendedUntil", "suspensionReason"

var needsSuspend = []policy.Permission{policy.StatusSuspend}

var suspensionFields = map[string]*Field{
	untilField: {Label: "Suspended until", show: showInstant, read: func(account *podapi.Account) profile.Value {
		switch until := account.System.SuspendedUntil; {
		case !profile.IsSuspended(account, time.Now()):
			return nil
		case until == 0:
			return profile.Text("further notice")
		default:
			// Some pods keep whole seconds only.
			return record.Instant(until.Time().Truncate(time.Second))
		}
	}},
	reasonField: {Label: "Suspension reason", IsReason: true, read: func(account *podapi.Account) profile.Value {
		if !profile.IsSuspended(account, time.Now()) {
			return nil
		}
		return profile.Text(account.System.SuspensionReason)
	}},
}

// setSuspension starts, moves or lifts a suspension. Its edits are the end date and the reason.
type setSuspension struct{}

// Suspend wishes for a suspension. from is zero, unless it is for later.
func Suspend(from, until time.Time, reason string) Wish {
	wish := suspension(record.Instant(until.Truncate(time.Second)), profile.Text(reason))
	plan := wish.Plan
	wish.Plan = func(account *podapi.Account, row *record.Row) error {
		then := *account
		// A suspension that will have lapsed by then is not what this one replaces.
		then.System.Suspended = account.System.Suspended && (from.IsZero() || profile.IsSuspended(account, from))
		return plan(&then, row)
	}
	return wish
}

// Unsuspend wishes for a suspension to be lifted.
func Unsuspend() Wish { return suspension(nil, nil) }

func suspension(until, reason profile.Value) Wish {
	return Wish{Needs: needsSuspend, Plan: func(account *podapi.Account, row *record.Row) error {
		row.Add(record.Action{Kind: suspensionKind, Edits: []record.Edit{edit(account, untilField, until), edit(account, reasonField, reason)}})
		if len(until) == 0 && len(row.Actions) == 0 {
			row.Problem = "is not suspended"
		}
		if len(until) == 0 && account.System.Status == podapi.StatusDisabled {
			row.Warnings = append(row.Warnings, "The account is disabled: /enable-user turns it back on.")
		}
		return nil
	}}
}

func (setSuspension) Field(name string) *Field { return suspensionFields[name] }

func (setSuspension) Rules(a *record.Action) Rules {
	end := a.Edits[0]
	until, suspends := record.InstantOf(end.After)
	was, dated := record.InstantOf(end.Before)
	lengthens := suspends && (len(end.Before) == 0 || dated && !until.Before(was))
	return Rules{Needs: needsSuspend, RemovesAccess: lengthens, Incident: lengthens}
}

func (setSuspension) Validate(a *record.Action) error {
	switch until, dated := record.InstantOf(a.Edits[0].After); {
	case len(a.Edits[0].After) > 0 && !dated:
		return errors.New("the suspension had no end date, and Symphony's API insists on one: use /suspend-user")
	case dated && !until.After(time.Now()):
		return errors.New("the end of the suspension has already passed")
	}
	return nil
}

func (setSuspension) Deadline(a *record.Action) Deadline {
	until, _ := record.InstantOf(a.Edits[0].After)
	return Deadline{until, "the suspension would end"}
}

func (setSuspension) Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error) {
	until, suspends := record.InstantOf(a.Edits[0].After)
	if !suspends {
		return nil, pod.Unsuspend(ctx, target)
	}
	// The pod insists on a reason, which a suspension brought back by an undo may lack.
	return nil, pod.Suspend(ctx, target, until, cmp.Or(a.Edits[1].After.String(), "No reason was given"))
}

func (setSuspension) Describe(actions []record.Action, who string, zone *time.Location) Phrase {
	if end := actions[0].Edits[0]; len(end.Wanted()) > 0 {
		return phrase("suspend", "suspended", who+" until "+Show(end.Field, end.After, zone))
	}
	return phrase("lift", "lifted", "the suspension of "+who)
}
