package action

import (
	"context"
	"errors"
	"slices"
	"time"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const revokeKeyKind = "revoke-key"

// revokeKey stops the key that its first edit names.
type revokeKey struct{ keyAction }

// Slots names the keys that /revoke-key takes away.
type Slots string

// The choices of /revoke-key.
const (
	Current  Slots = "current"
	Previous Slots = "previous"
	Both     Slots = "both"
)

// RevokeKey wishes for keys to stop working.
func RevokeKey(slots Slots) Wish {
	return keyWish(func(account *podapi.Account, row *record.Row, current, previous profile.Value) error {
		revoke := func(edits ...record.Edit) { row.Add(record.Action{Kind: revokeKeyKind, Edits: edits}) }
		dropPrevious := edit(account, previousKeyField, nil)
		switch {
		case slots == Previous && len(previous) == 0:
			return errors.New("the account has no previous key that still works, so there is nothing to revoke")
		case slots == Current && len(current) == 0, len(current)+len(previous) == 0:
			return errors.New("the account has no current key, so there is nothing to revoke")
		case slots == Previous || len(current) == 0:
			revoke(dropPrevious)
		case slots == Both && len(previous) > 0:
			// The previous key goes first, or revoking the current one would revive it.
			revoke(dropPrevious)
			revoke(edit(account, currentKeyField, nil))
		default:
			revoke(edit(account, currentKeyField, previous), dropPrevious)
		}
		if slots == Current && len(previous) > 0 {
			row.Warnings = []string{"Revoking the current key revives the previous one: it becomes the current key and keeps working. " +
				"To lock the account out, use /revoke-key " + row.Target.Handle() + " both instead."}
		} else if slots != Previous {
			row.Warnings = []string{"The account will have no key, and cannot log in until a new one is saved."}
		}
		return nil
	})
}

// RevokedPreviousKey reports whether the row ended the previous key with this fingerprint.
func RevokedPreviousKey(row *record.Row, fingerprint string) bool {
	return slices.ContainsFunc(row.Edits(), func(e record.Edit) bool {
		return e.Field == previousKeyField && e.Before.String() == fingerprint && len(e.After) == 0
	})
}

func (revokeKey) Rules(*record.Action) Rules {
	return Rules{Needs: needsKeys, Confirm: true, RemovesAccess: true, Incident: true}
}

func (revokeKey) Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error) {
	revoke := &podapi.Key{Action: podapi.KeyRevoke}
	if a.Edits[0].Field == currentKeyField {
		return sendKey(ctx, pod, target, podapi.Attributes{CurrentKey: revoke})
	}
	return sendKey(ctx, pod, target, podapi.Attributes{PreviousKey: revoke})
}

func (revokeKey) Landed(a *record.Action, now *Snapshot) bool {
	return !now.Value(a.Edits[0].Field).Equal(a.Edits[0].Before)
}

func (revokeKey) Describe(actions []record.Action, who string, _ *time.Location) Phrase {
	keys := "the previous key"
	if len(actions) > 1 {
		keys = "both keys"
	} else if actions[0].Edits[0].Field == currentKeyField {
		keys = "the current key"
	}
	return phrase("revoke", "revoked", keys+" of "+who)
}

func (revokeKey) ExplainStop(state record.RowState, problem string) string {
	if state == record.Unconfirmed {
		return "after the previous key was revoked, " + problem
	}
	return problem + ". The current key still works"
}

func (revokeKey) InsteadOfUndo(who string) (advice, command string) {
	return "key changes have no undo. To let the account log in with another key, save a new one", "/save-key " + who
}
