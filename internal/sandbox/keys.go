package sandbox

import (
	"crypto/rsa"
	"crypto/sha3"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"math/big"
	"strings"
	"time"
)

const (
	keyBits       = 4096
	rotationGrace = 72 * time.Hour
)

// SampleKey returns a 4096-bit public key in PEM, always the same for one seed.
// It takes no time because its modulus is just an odd number: it parses like
// any key, but has no private half.
func SampleKey(seed string) string {
	modulus := sha3.SumSHAKE256([]byte(seed), keyBits/8)
	modulus[0] |= 0x80
	modulus[len(modulus)-1] |= 1
	return PublicKeyPEM(&rsa.PublicKey{N: new(big.Int).SetBytes(modulus), E: 65537})
}

// PublicKeyPEM returns a key in the form that Symphony stores. It panics on a
// key with no modulus.
func PublicKeyPEM(key *rsa.PublicKey) string {
	der, err := x509.MarshalPKIXPublicKey(key)
	if err != nil {
		panic(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}))
}

// parsePublicKey reads PEM with or without its line breaks.
func parsePublicKey(text string) (*rsa.PublicKey, error) {
	body, hasBegin := strings.CutPrefix(oneLine(strings.TrimSpace(text)), "-----BEGIN PUBLIC KEY-----")
	body, hasEnd := strings.CutSuffix(body, "-----END PUBLIC KEY-----")
	der, err := base64.StdEncoding.DecodeString(body)
	if !hasBegin || !hasEnd || err != nil {
		return nil, errors.New("not a PUBLIC KEY in PEM")
	}
	parsed, err := x509.ParsePKIXPublicKey(der)
	if err != nil {
		return nil, err
	}
	key, isRSA := parsed.(*rsa.PublicKey)
	if !isRSA {
		return nil, errors.New("not an RSA key")
	}
	return key, nil
}

func oneLine(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r", ""), "\n", "")
}

func (u *User) hasValidPreviousKey() bool {
	return u.PreviousKey != "" && (u.PreviousKeyExpiry.IsZero() || time.Now().Before(u.PreviousKeyExpiry))
}

func (u *User) validKeys() []string {
	if u.hasValidPreviousKey() {
		return []string{u.CurrentKey, u.PreviousKey}
	}
	return []string{u.CurrentKey}
}

func (u *User) dropPreviousKey() { u.PreviousKey, u.PreviousKeyExpiry = "", time.Time{} }

// keyAction applies the request sent as currentKey or previousKey.
func (d *draft) keyAction(slot string, value json.RawMessage) *refusal {
	var request wireKey
	if refused := decodeStrict(value, &request); refused != nil {
		return refused
	}
	if d.AccountType != System {
		return badRequest("Only a service account can have RSA keys")
	}
	switch slot + " " + request.Action {
	case "currentKey SAVE":
		return d.saveKey(request.Key)
	case "currentKey REVOKE":
		return d.revokeCurrentKey()
	case "previousKey EXTEND":
		return d.extendPreviousKey()
	case "previousKey REVOKE":
		return d.revokePreviousKey()
	}
	return badRequest("Action %q is not valid for %s", request.Action, slot)
}

func (d *draft) saveKey(text string) *refusal {
	key, err := parsePublicKey(text)
	if err != nil {
		return badRequest("Invalid public key: %v", err)
	}
	text = PublicKeyPEM(key)
	flat := oneLine(text)
	switch {
	case key.N.BitLen() != keyBits:
		return badRequest("The key must have %d bits", keyBits)
	case flat == oneLine(d.CurrentKey):
		return badRequest("The key is already the current key")
	case d.CurrentKey != "" && d.hasValidPreviousKey():
		return badRequest("The account already has two valid keys")
	case d.quirks.RefuseReusedKeys && (flat == oneLine(d.PreviousKey) || d.directory.retiredKeys[retiredKey{d.ID, flat}]):
		return badRequest("The key has been used before")
	}
	if d.CurrentKey != "" {
		d.PreviousKey, d.PreviousKeyExpiry = d.CurrentKey, time.Now().Add(rotationGrace)
	}
	d.CurrentKey = text
	return nil
}

func (d *draft) revokeCurrentKey() *refusal {
	if d.CurrentKey == "" {
		return badRequest("There is no current key to revoke")
	}
	d.CurrentKey = ""
	if d.hasValidPreviousKey() {
		d.CurrentKey = d.PreviousKey
		d.dropPreviousKey()
	}
	return nil
}

func (d *draft) extendPreviousKey() *refusal {
	if !d.hasValidPreviousKey() || d.PreviousKeyExpiry.IsZero() {
		return badRequest("There is no unexpired previous key to extend")
	}
	if d.quirks.ExtendFromNow {
		d.PreviousKeyExpiry = time.Now()
	}
	d.PreviousKeyExpiry = d.PreviousKeyExpiry.Add(rotationGrace)
	return nil
}

func (d *draft) revokePreviousKey() *refusal {
	if !d.hasValidPreviousKey() && (d.PreviousKey == "" || !d.quirks.ExpiredKeysVisible) {
		return badRequest("There is no previous key to revoke")
	}
	d.dropPreviousKey()
	return nil
}
