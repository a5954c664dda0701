// Package stepup is the second factor: one-time codes from an authenticator app (TOTP, RFC 6238).
// It is pure. Each person's key is derived when needed, so none is stored.
package stepup

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"fmt"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"
)

const (
	issuer    = "symadmin"
	keyLength = 20
	// step is how long one code shows. Every authenticator app takes this length, with six digits and SHA-1.
	step = 30 * time.Second
)

// Key is the secret that one person's app holds.
type Key []byte

// Derive makes a person's key. It must never change, or everyone would have to enrol again.
func Derive(secret string, person int64, generation int) Key {
	mac := hmac.New(sha256.New, []byte(secret))
	_, _ = fmt.Fprintf(mac, "symadmin totp %d %d", person, generation)
	return mac.Sum(nil)[:keyLength]
}

// Enrolment gives the key as an app takes it, labelled with the person's name.
func (k Key) Enrolment(name string) (*otp.Key, error) {
	return totp.Generate(totp.GenerateOpts{Issuer: issuer, AccountName: name, Secret: k})
}

// Fingerprint tells keys apart, and is too short to give one away.
func (k Key) Fingerprint() string { return fmt.Sprintf("%.4x", sha256.Sum256(k)) }

// Match finds the step in which the app shows the code: that of the given time, or one next to it.
func (k Key) Match(code string, at time.Time) (number int64, ok bool) {
	secret := base32.StdEncoding.EncodeToString(k)
	for _, shown := range []time.Time{at, at.Add(-step), at.Add(step)} {
		if valid, _ := totp.ValidateCustom(code, secret, shown, totp.ValidateOpts{Digits: otp.DigitsSix}); valid {
			return shown.Unix() / int64(step.Seconds()), true
		}
	}
	return 0, false
}
