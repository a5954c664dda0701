package change

import (
	"context"
	"errors"
	"fmt"
	"time"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

// Slots names the keys that /revoke-key takes away.
type Slots string

// The choices of /revoke-key.
const (
	Current  Slots = "current"
	Previous Slots = "previous"
	Both     Slots = "both"
)

// ErrNotService refuses a key command on a person's account.
var ErrNotService = errors.New("keys are for service accounts only, and this is not one; /keys lists them")

func keyWish(plan func(account *podapi.Account, row *record.Row, current, previous profile.Value) error) Wish {
	return Wish{Needs: []policy.Permission{policy.Keys}, Plan: func(account *podapi.Account, row *record.Row) error {
		if !profile.IsService(account) {
			return ErrNotService
		}
		return plan(account, row, read(account, record.FieldCurrentKey), read(account, record.FieldPreviousKey))
	}}
}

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
		row.PublicKey = key.PEM
		row.Edits = []record.Edit{edit(account, record.FieldCurrentKey, profile.Text(key.Fingerprint))}
		if len(current) > 0 {
			row.Edits = append(row.Edits, edit(account, record.FieldPreviousKey, current),
				edit(account, record.FieldKeyExpiry, profile.Text("72 hours after the save")))
		}
		return nil
	})
}

// ExtendKey wishes for the previous key to work longer. A button passes the
// expiry that it was offered for, so that it counts once; otherwise that is zero.
func ExtendKey(offered time.Time) Wish {
	return keyWish(func(account *podapi.Account, row *record.Row, _, previous profile.Value) error {
		expiry := edit(account, record.FieldKeyExpiry, profile.Text("extended by 72 hours"))
		switch {
		case len(previous) == 0:
			return errors.New("the account has no previous key that still works, and only such a key can be extended: a current key does not expire, and an expired one cannot come back")
		case len(expiry.Before) == 0:
			return errors.New("the previous key has no expiry date, so there is nothing to extend")
		case !offered.IsZero() && !expiry.Before.Equal(record.Instant(offered)):
			return record.Refuse(record.Mistake, "the key has already been extended or replaced since this reminder").Suggest("/keys " + row.Target.Handle())
		}
		row.Edits = []record.Edit{expiry, edit(account, record.FieldPreviousKey, previous)}
		return nil
	})
}

// RevokeKey wishes for keys to stop working.
func RevokeKey(slots Slots) Wish {
	return keyWish(func(account *podapi.Account, row *record.Row, current, previous profile.Value) error {
		switch {
		case slots == Previous && len(previous) == 0:
			return errors.New("the account has no previous key that still works, so there is nothing to revoke")
		case slots == Current && len(current) == 0, len(current)+len(previous) == 0:
			return errors.New("the account has no current key, so there is nothing to revoke")
		case slots == Previous || len(current) == 0:
			row.Edits = []record.Edit{edit(account, record.FieldPreviousKey, nil)}
		case slots == Both && len(previous) > 0:
			// The previous key goes first, or revoking the current one would revive it.
			row.Edits = []record.Edit{edit(account, record.FieldPreviousKey, nil), edit(account, record.FieldCurrentKey, nil)}
		default:
			row.Edits = []record.Edit{edit(account, record.FieldCurrentKey, previous), edit(account, record.FieldPreviousKey, nil)}
		}
		if slots == Current && len(previous) > 0 {
			row.Warnings = []string{fmt.Sprintf("Revoking the current key revives the previous one: it becomes the current key and keeps working. "+
				"To lock the account out, use /revoke-key %s both instead.", row.Target.Handle())}
		} else if slots != Previous {
			row.Warnings = []string{"The account will have no key, and cannot log in until a new one is saved."}
		}
		return nil
	})
}

// keyStep is one key action, which has landed when the first of its edits has moved.
// The answer is not trusted to show the keys, so the account is always read back.
func keyStep(body podapi.Attributes, landed func(now profile.Value) bool, edits ...record.Edit) step {
	return step{
		edits: edits,
		send: func(ctx context.Context, pod *podapi.Client, id int64) (*podapi.Account, error) {
			_, err := pod.UpdateUser(ctx, id, body)
			return nil, err
		},
		landed: func(account *podapi.Account) bool {
			now := read(account, edits[0].Field)
			return !now.Equal(edits[0].Before) && landed(now)
		},
	}
}

func saveKeySteps(row *record.Row) []step {
	body := podapi.Attributes{CurrentKey: &podapi.Key{Key: row.PublicKey, Action: podapi.KeySave}}
	return []step{keyStep(body, row.Edits[0].After.Equal, row.Edits...)}
}

func extendKeySteps(row *record.Row) []step {
	body := podapi.Attributes{PreviousKey: &podapi.Key{Action: podapi.KeyExtend}}
	return []step{keyStep(body, func(expiry profile.Value) bool { return len(expiry) > 0 }, row.Edits...)}
}

func revokeKeySteps(row *record.Row) []step {
	revoke := &podapi.Key{Action: podapi.KeyRevoke}
	gone := func(profile.Value) bool { return true }
	if row.Edits[0].Field == record.FieldCurrentKey {
		return []step{keyStep(podapi.Attributes{CurrentKey: revoke}, gone, row.Edits...)}
	}
	steps := []step{keyStep(podapi.Attributes{PreviousKey: revoke}, gone, row.Edits...)}
	if len(row.Edits) > 1 {
		steps = append(steps, keyStep(podapi.Attributes{CurrentKey: revoke}, gone, row.Edits[1]))
	}
	return steps
}
