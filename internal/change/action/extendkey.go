package action

import (
	"context"
	"errors"
	"time"

	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const extendKeyKind = "extend-key"

// extendKey lets the previous key work longer.
type extendKey struct{ keyAction }

// ExtendKey wishes for the previous key to work longer. A button passes the
// expiry that it was offered for, so that it counts once; otherwise that is zero.
func ExtendKey(offered time.Time) Wish {
	return keyWish(func(account *podapi.Account, row *record.Row, _, previous profile.Value) error {
		expiry := edit(account, keyExpiryField, profile.Text("extended by 72 hours"))
		switch {
		case len(previous) == 0:
			return errors.New("the account has no previous key that still works, and only such a key can be extended: a current key does not expire, and an expired one cannot come back")
		case len(expiry.Before) == 0:
			return errors.New("the previous key has no expiry date, so there is nothing to extend")
		case !offered.IsZero() && !expiry.Before.Equal(record.Instant(offered)):
			return record.Refuse(record.Mistake, "the key has already been extended or replaced since this reminder").Suggest("/keys " + row.Target.Handle())
		}
		row.Add(record.Action{Kind: extendKeyKind, Edits: []record.Edit{expiry, edit(account, previousKeyField, previous)}})
		return nil
	})
}

func (extendKey) Rules(*record.Action) Rules { return Rules{Needs: needsKeys, AllowedOnBot: true} }

func (extendKey) Deadline(a *record.Action) Deadline {
	expires, _ := record.InstantOf(a.Edits[0].Before)
	return Deadline{expires, "the key expires"}
}

func (extendKey) Send(ctx context.Context, pod *podapi.Client, target int64, _ *record.Action) (*podapi.Account, error) {
	return sendKey(ctx, pod, target, podapi.Attributes{PreviousKey: &podapi.Key{Action: podapi.KeyExtend}})
}

func (extendKey) Landed(a *record.Action, now *Snapshot) bool {
	expiry := now.Value(keyExpiryField)
	return len(expiry) > 0 && !expiry.Equal(a.Edits[0].Before)
}

func (extendKey) Describe(_ []record.Action, who string, _ *time.Location) Phrase {
	return phrase("extend", "extended", "the previous key of "+who)
}

func (extendKey) InsteadOfUndo(who string) (advice, command string) {
	return "key changes have no undo. To end the old key early, revoke it", "/revoke-key " + who + " previous"
}
