package action

import (
	"context"
	"errors"
	"slices"
	"time"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const saveKeyKind = "save-key"

// saveKey makes a key the current one. Its Input is the key.
type saveKey struct{ keyAction }

// SaveKey wishes for a new current key.
func SaveKey(key rsakey.Public) Wish {
	return keyWish(func(account *podapi.Account, row *record.Row, current, previous profile.Value) error {
		switch fresh := profile.Text(key.Fingerprint); {
		case fresh.Equal(current):
			return errors.New("that key is already in use as the current key: to rotate, make a new pair and send its public key")
		case fresh.Equal(fingerprint(account.Attributes.PreviousKey)):
			return errors.New("that key is already in use as the previous key: make a new pair and send its public key")
		case len(current) > 0 && len(previous) > 0:
			return record.Refuse(record.Mistake, "the account already has two valid keys, and Symphony takes no third: wait until the previous key expires, or revoke it first").
				Suggest("/revoke-key " + row.Target.Handle() + " previous")
		}
		edits := []record.Edit{edit(account, currentKeyField, profile.Text(key.Fingerprint))}
		if len(current) > 0 {
			edits = append(edits, edit(account, previousKeyField, current), edit(account, keyExpiryField, profile.Text("72 hours after the save")))
		}
		row.Add(record.Action{Kind: saveKeyKind, Edits: edits, Input: key.PEM})
		return nil
	})
}

// SavedKey reports whether the row saved the key with this fingerprint.
func SavedKey(row *record.Row, fingerprint string) bool {
	return slices.ContainsFunc(row.Actions, func(a record.Action) bool {
		return a.Kind == saveKeyKind && a.State.Wrote() && a.Edits[0].After.String() == fingerprint
	})
}

func (saveKey) Rules(a *record.Action) Rules {
	return Rules{Needs: needsKeys, Marks: []record.Mark{{Effect: policy.KeySaved, Key: a.Edits[0].After.String()}}}
}

func (saveKey) Send(ctx context.Context, pod *podapi.Client, target int64, a *record.Action) (*podapi.Account, error) {
	return sendKey(ctx, pod, target, podapi.Attributes{CurrentKey: &podapi.Key{Key: a.Input, Action: podapi.KeySave}})
}

func (saveKey) Landed(a *record.Action, now *Snapshot) bool {
	return now.Value(currentKeyField).Equal(a.Edits[0].After)
}

func (saveKey) Describe(_ []record.Action, who string, _ *time.Location) Phrase {
	return phrase("save", "saved", "a new key for "+who)
}

func (saveKey) InsteadOfUndo(who string) (advice, command string) {
	return "key changes have no undo. To withdraw the new key, and bring back the old one while that still works, revoke the current key", "/revoke-key " + who + " current"
}
