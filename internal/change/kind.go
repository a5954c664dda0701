package change

import (
	"context"
	"slices"
	"strings"
	"time"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// step is one write to the pod. Most Changes have one for each row.
type step struct {
	// edits must all still show their Before for the step to be sent.
	edits []record.Edit
	// send returns the resulting account if the endpoint gives one.
	send func(context.Context, *podapi.Client, int64) (*podapi.Account, error)
	// landed reports whether a read-back shows that the write took effect.
	landed func(*podapi.Account) bool
}

// stepsOf holds, for each kind of Change, how a row is written.
var stepsOf = map[record.Kind]func(*record.Row) []step{
	record.KindProfile:    profileSteps,
	record.KindStatus:     statusSteps,
	record.KindSuspension: suspensionSteps,
	record.KindRole:       roleSteps,
	record.KindSaveKey:    saveKeySteps,
	record.KindExtendKey:  extendKeySteps,
	record.KindRevokeKey:  revokeKeySteps,
}

// oneStep is a write that has landed when any field shows its wanted value.
func oneStep(row *record.Row, send func(context.Context, *podapi.Client, int64) (*podapi.Account, error)) []step {
	edits := row.Edits
	landed := func(account *podapi.Account) bool {
		return slices.ContainsFunc(edits, func(edit record.Edit) bool {
			now := read(account, edit.Field)
			// A pod may fold the case of what it stores, such as an address.
			return !now.Equal(edit.Before) && (now.Equal(edit.After) || strings.EqualFold(now.String(), edit.After.String()))
		})
	}
	return []step{{edits: edits, send: send, landed: landed}}
}

// noEnd is the value of a suspension that the pod does not date.
const noEnd = "further notice"

// read returns what an account holds now in any field that an Edit can name.
func read(account *podapi.Account, field string) profile.Value {
	if f := profile.Named(field); f != nil {
		return f.Get(&account.Attributes)
	}
	system, previous := account.System, livePreviousKey(account)
	switch suspended := profile.IsSuspended(account, time.Now()); {
	case field == record.FieldStatus:
		return profile.Text(system.Status)
	case field == record.FieldSuspendedUntil && suspended && system.SuspendedUntil == 0:
		return profile.Text(noEnd)
	case field == record.FieldSuspendedUntil && suspended:
		// Some pods keep whole seconds only.
		return record.Instant(system.SuspendedUntil.Time().Truncate(time.Second))
	case field == record.FieldSuspensionReason && suspended:
		return profile.Text(system.SuspensionReason)
	case field == record.FieldCurrentKey:
		return fingerprint(account.Attributes.CurrentKey)
	case field == record.FieldPreviousKey:
		return fingerprint(previous)
	case field == record.FieldKeyExpiry && previous != nil && previous.ExpirationDate != 0:
		return record.Instant(previous.ExpirationDate.Time())
	}
	if role, ok := strings.CutPrefix(field, record.FieldRolePrefix); ok && profile.Value(account.Roles).Has(role) {
		return profile.Text(role)
	}
	return nil
}

func fingerprint(key *podapi.Key) profile.Value {
	if key == nil || key.Key == "" {
		return nil
	}
	return profile.Text(rsakey.Fingerprint(key.Key))
}

func livePreviousKey(account *podapi.Account) *podapi.Key {
	key := account.Attributes.PreviousKey
	if key == nil || key.Key == "" || key.ExpirationDate != 0 && !key.ExpirationDate.Time().After(time.Now()) {
		return nil
	}
	return key
}

// edit plans one field's move from its present value.
func edit(account *podapi.Account, field string, after profile.Value) record.Edit {
	return record.Edit{Field: field, Before: read(account, field), After: after}
}

// needs lists the permissions that writing the row takes.
func needs(c *record.Change, edits []record.Edit) []policy.Permission {
	var all []policy.Permission
	switch c.Kind {
	case record.KindProfile:
		for _, edit := range edits {
			all = append(all, policy.Update(edit.Field))
		}
	case record.KindRole:
		all = append(all, policy.Role(strings.TrimPrefix(edits[0].Field, record.FieldRolePrefix)))
	case record.KindStatus, record.KindSuspension:
		all = append(all, policy.Status)
	default:
		all = append(all, policy.Keys)
	}
	if c.Several {
		all = append(all, policy.Bulk)
	}
	return all
}

// request puts the row to the policy, with the account as it would be afterwards.
func request(c *record.Change, row *record.Row, account *podapi.Account) policy.Request {
	after := *account
	for _, edit := range row.Edits {
		if f := profile.Named(edit.Field); f != nil {
			f.Set(&after.Attributes, edit.After)
		} else if role, ok := strings.CutPrefix(edit.Field, record.FieldRolePrefix); ok {
			after.Roles = append(slices.DeleteFunc(slices.Clone(after.Roles), profile.Text(role).Has), edit.After...)
		}
	}
	return policy.Request{Before: account, After: &after, Needs: needs(c, row.Edits), ExtendsKey: c.Kind == record.KindExtendKey}
}

// needsSecondLook reports whether the requester must confirm.
func needsSecondLook(c *record.Change, row *record.Row) bool {
	return c.Several || c.Kind == record.KindRevokeKey || c.Kind == record.KindStatus && row.Edits[0].After.Has(podapi.StatusDisabled)
}

// contains reports whether the Change only takes access away, as an incident needs.
func contains(c *record.Change, row *record.Row) bool {
	switch c.Kind {
	case record.KindStatus:
		return row.Edits[0].After.Has(podapi.StatusDisabled)
	case record.KindSuspension:
		until, suspends := record.InstantOf(row.Edits[0].After)
		was, dated := record.InstantOf(row.Edits[0].Before)
		return suspends && (len(row.Edits[0].Before) == 0 || dated && !until.Before(was))
	default:
		return c.Kind == record.KindRevokeKey
	}
}
