package rehearse

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"time"

	"symadmin/internal/change/action"
	"symadmin/internal/clock"
	"symadmin/internal/keys/rsakey"
	"symadmin/podapi"
)

const (
	keyBits = 4096
	// keyGrace is how long a previous key is documented to last, and to be extended by.
	keyGrace = 72 * time.Hour
	// graceTolerance covers the difference between this machine's clock and the pod's.
	graceTolerance = time.Hour
)

// throwawayKey drops the private half, so that nobody can log in with it. Tests replace it, as it takes seconds.
var throwawayKey = func() (rsakey.Public, error) {
	key, err := rsa.GenerateKey(rand.Reader, keyBits)
	if err != nil {
		return rsakey.Public{}, err
	}
	return rsakey.ParsePublic(x509.MarshalPKCS1PublicKey(&key.PublicKey))
}

// keyTrial takes the service account through a rotation. Each step needs those before it.
type keyTrial struct {
	*Rehearsal
	first, second rsakey.Public
	found         differences
}

func (r *Rehearsal) tryKeys(ctx context.Context) (_ Finding, err error) {
	k := &keyTrial{Rehearsal: r}
	for _, key := range []*rsakey.Public{&k.first, &k.second} {
		if *key, err = throwawayKey(); err != nil {
			return Finding{}, err
		}
	}
	for _, step := range []func(context.Context) (goOn bool, _ error){k.rotate, k.extend, k.revoke, k.saveAgain} {
		if goOn, err := step(ctx); err != nil {
			return Finding{}, err
		} else if !goOn {
			break
		}
	}
	return k.found.or(confirmed("a key is saved, kept for 72 hours after a rotation, extended from its expiry, revived and revoked")), nil
}

// do reports whether a read showed the action, and notes it if not.
func (k *keyTrial) do(ctx context.Context, what string, wish action.Wish) (shown bool, err error) {
	if shown, err = k.apply(ctx, k.service, wish); isRefusal(err) {
		k.found.note(true, "the pod refuses "+what+" with "+describe(err), "show the pod's refusal")
		return false, nil
	}
	k.found.note(!shown, "no read shows "+what, "say that it cannot confirm this, and never send it twice")
	return shown, err
}

func (k *keyTrial) keys() *podapi.Attributes { return &k.service.now.Attributes }

func (k *keyTrial) rotate(ctx context.Context) (bool, error) {
	if shown, err := k.do(ctx, "a first key", action.SaveKey(k.first)); !shown {
		return false, err
	}
	k.found.note(k.keys().CurrentKey != nil && k.keys().CurrentKey.ExpirationDate != 0, "a current key carries a date", "not take that for an expiry: ask Symphony whether it is one")
	if shown, err := k.do(ctx, "a second key", action.SaveKey(k.second)); !shown {
		return false, err
	}
	previous := k.keys().PreviousKey
	if !holdsKey(previous) || !previous.ExpirationDate.Time().After(time.Now()) {
		k.found.note(true, "after a rotation, the old key has no expiry in the future", "neither extend it nor remind anyone of its end")
		return false, nil
	}
	k.found.note((time.Until(previous.ExpirationDate.Time())-keyGrace).Abs() > graceTolerance, "the old key does not last 72 hours", "show the pod's date")
	return true, nil
}

func (k *keyTrial) extend(ctx context.Context) (bool, error) {
	// On a pod that counts from now, an extension in the same second as the rotation would move nothing.
	if err := clock.Sleep(ctx, quietGap); err != nil {
		return false, err
	}
	before := k.keys().PreviousKey.ExpirationDate.Time()
	shown, err := k.do(ctx, "an extension", action.ExtendKey(time.Time{}))
	if !holdsKey(k.keys().PreviousKey) {
		k.found.note(true, "an extension dropped the previous key", "show what the pod holds")
		return false, err
	}
	gained := k.keys().PreviousKey.ExpirationDate.Time().Sub(before)
	k.found.note(shown && gained < graceTolerance, "an extension counts from now, not from the expiry", "show the pod's date")
	return true, err
}

func (k *keyTrial) revoke(ctx context.Context) (bool, error) {
	if shown, err := k.do(ctx, "the revoking of the current key", action.RevokeKey(action.Current)); !shown {
		return false, err
	}
	if current := k.keys().CurrentKey; !holdsKey(current) || rsakey.Fingerprint(current.Key) != k.first.Fingerprint {
		k.found.note(true, "revoking the current key does not revive the previous one", "warn that it does, and then show what the pod holds")
		return false, nil
	}
	return true, nil
}

func (k *keyTrial) saveAgain(ctx context.Context) (bool, error) {
	if shown, err := k.do(ctx, "a key that the account has had before", action.SaveKey(k.second)); err != nil {
		return shown, err
	}
	return k.do(ctx, "the revoking of all keys", action.RevokeKey(action.Both))
}
