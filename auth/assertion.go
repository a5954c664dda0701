package auth

import (
	"crypto/rand"
	"crypto/rsa"
	"sync/atomic"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// The pod allows five minutes; the spare one absorbs clock skew.
const assertionLifetime = 240 * time.Second

// signer makes the JWTs that prove who a login by key is.
type signer struct {
	username string
	readKey  func() (*rsa.PrivateKey, error)
	key      atomic.Pointer[rsa.PrivateKey]
}

func (s *signer) assertion() (string, error) {
	return jwt.NewWithClaims(jwt.SigningMethodRS512, jwt.RegisteredClaims{
		Subject:   s.username,
		ExpiresAt: jwt.NewNumericDate(time.Now().Add(assertionLifetime)),
		// Without an id, two logins in one second would look like a replay.
		ID: rand.Text(),
	}).SignedString(s.key.Load())
}

// reload reads the key again. If that fails, the key in use stays.
func (s *signer) reload() (changed bool, err error) {
	key, err := s.readKey()
	if err != nil || key == nil {
		return false, err
	}
	old := s.key.Swap(key)
	return old == nil || !key.Equal(old), nil
}
