package action

import (
	"context"
	"errors"
	"time"

	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/podapi"
)

const currentKeyField, previousKeyField, keyExpiryField = "currentKey", "previousKey", "previousKeyExpires"

// ErrNotService refuses a key command on a person's account.
var ErrNotService = errors.New("keys are for service accounts only, and this is not one; /keys lists them")

var (
	needsKeys = []policy.Permission{policy.Keys}
	keyFields = map[string]*Field{
		currentKeyField:  {Label: "Current key", read: currentKey},
		previousKeyField: {Label: "Previous key", read: previousKey},
		keyExpiryField:   {Label: "Previous key expires", Highlight: "The old key works until ", read: keyExpiry, show: showInstant},
	}
)

// keyAction is what the three kinds of key action share. The first edit of each tells whether it has landed.
type keyAction struct{}

func (keyAction) Field(name string) *Field { return keyFields[name] }

func (keyAction) Advice(_ *record.Action, who string) string {
	return "A key action is never sent twice: look at /keys " + who + " in a minute, and send the command again only if it still has not happened"
}

// sendKey returns no account, since the answer is not trusted to show the keys.
func sendKey(ctx context.Context, pod *podapi.Client, target int64, body podapi.Attributes) (*podapi.Account, error) {
	_, err := pod.UpdateUser(ctx, target, body)
	return nil, err
}

func keyWish(plan func(account *podapi.Account, row *record.Row, current, previous profile.Value) error) Wish {
	return Wish{Needs: needsKeys, Plan: func(account *podapi.Account, row *record.Row) error {
		if !profile.IsService(account) {
			return ErrNotService
		}
		return plan(account, row, currentKey(account), previousKey(account))
	}}
}

func fingerprint(key *podapi.Key) profile.Value {
	if key == nil || key.Key == "" {
		return nil
	}
	return profile.Text(rsakey.Fingerprint(key.Key))
}

func currentKey(account *podapi.Account) profile.Value {
	return fingerprint(account.Attributes.CurrentKey)
}

// previousKey is empty for a key that has expired.
func previousKey(account *podapi.Account) profile.Value {
	key := account.Attributes.PreviousKey
	if key != nil && key.ExpirationDate != 0 && !key.ExpirationDate.Time().After(time.Now()) {
		return nil
	}
	return fingerprint(key)
}

func keyExpiry(account *podapi.Account) profile.Value {
	if len(previousKey(account)) == 0 || account.Attributes.PreviousKey.ExpirationDate == 0 {
		return nil
	}
	return record.Instant(account.Attributes.PreviousKey.ExpirationDate.Time())
}
