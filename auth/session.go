// Package auth logs a Symphony service account in with its RSA key or certificate,
// and keeps the resulting tokens for any number of concurrent callers.
package auth

import (
	"context"
	"crypto/rsa"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"
)

// The pause after a failed login grows between these bounds. It only keeps a
// crowd of callers off a struggling service; each has its own retry policy.
const (
	minLoginPause = 100 * time.Millisecond
	maxLoginPause = 2 * time.Second
)

// Tokens are the credentials of one login. They print redacted.
type Tokens struct {
	Session string `json:"-"`
	// KeyManager is empty on a pod with Simplified Key Delivery whose key
	// manager gives none.
	KeyManager string `json:"-"`
}

// String hides the tokens from %v and %s.
func (Tokens) String() string { return "[tokens redacted]" }

// GoString hides the tokens from %#v.
func (t Tokens) GoString() string { return t.String() }

// Session is one account's login. It is safe for concurrent use.
type Session struct {
	signer          *signer // nil for a login by certificate
	pod, keyManager service

	latest atomic.Pointer[outcome]
	// turn is held by the one caller who is logging in, and guards pause.
	// Unlike a mutex, it can be waited for with a context.
	turn  chan struct{}
	pause *backoff.ExponentialBackOff
}

// outcome is how a login ended.
type outcome struct {
	tokens    Tokens
	err       error
	notBefore time.Time   // of the next login
	rejected  atomic.Bool // the tokens have since met a 401
}

// NewSession checks its arguments; the first login happens on first use.
func NewSession(username string, key *rsa.PrivateKey, pod, keyManager Endpoint) (*Session, error) {
	return NewReloadingSession(username, func() (*rsa.PrivateKey, error) { return key, nil }, pod, keyManager)
}

// NewReloadingSession is NewSession for a key that may be replaced. It calls
// readKey now, and again whenever a login is refused.
func NewReloadingSession(username string, readKey func() (*rsa.PrivateKey, error), pod, keyManager Endpoint) (*Session, error) {
	signer := &signer{username: username, readKey: readKey}
	hasKey, err := signer.reload()
	if err != nil {
		return nil, err
	}
	if username == "" || !hasKey {
		return nil, errors.New("a login needs the service account's username and its private key")
	}
	return newSession(signer, pod, "/login/pubkey/authenticate", keyManager, "/relay/pubkey/authenticate")
}

// NewCertificateSession logs in over mutual TLS. The endpoints' clients must present the account's certificate.
func NewCertificateSession(sessionAuth, keyManager Endpoint) (*Session, error) {
	return newSession(nil, sessionAuth, "/sessionauth/v1/authenticate", keyManager, "/keyauth/v1/authenticate")
}

func newSession(signer *signer, pod Endpoint, podPath string, keyManager Endpoint, keyManagerPath string) (*Session, error) {
	pod, err := pod.secured()
	if err != nil {
		return nil, fmt.Errorf("pod: %w", err)
	}
	keyManager, err = keyManager.secured()
	if err != nil {
		return nil, fmt.Errorf("key manager: %w", err)
	}
	session := &Session{
		signer:     signer,
		pod:        service{"pod", pod.URL + podPath, pod.Client},
		keyManager: service{"key manager", keyManager.URL + keyManagerPath, keyManager.Client},
		turn:       make(chan struct{}, 1),
		pause:      &backoff.ExponentialBackOff{InitialInterval: minLoginPause, MaxInterval: maxLoginPause, Multiplier: 2},
	}
	session.latest.Store(&outcome{})
	return session, nil
}

// Tokens returns the current tokens, logging in if there are none. Concurrent
// callers share one login and its result. After a failure, the next login
// waits a moment, or as long as the service's Retry-After says.
func (s *Session) Tokens(ctx context.Context) (Tokens, error) {
	seen := s.latest.Load()
	if seen.tokens.Session != "" && !seen.rejected.Load() {
		return seen.tokens, nil
	}
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return Tokens{}, ctx.Err()
	}
	if latest := s.latest.Load(); latest != seen {
		return latest.tokens, latest.err
	}
	select {
	case <-time.After(time.Until(seen.notBefore)):
	case <-ctx.Done():
		return Tokens{}, ctx.Err()
	}

	tokens, err := s.loginWithLatestKey(ctx)
	// A caller who gave up has learnt nothing about the service: with no
	// outcome stored, the next in line logs in instead.
	if err == nil || ctx.Err() == nil {
		s.latest.Store(&outcome{tokens: tokens, err: err, notBefore: time.Now().Add(s.pauseAfter(err))})
	}
	return tokens, err
}

// Renew returns tokens to replace stale ones that met a 401. However many
// callers report the same tokens, there is one login.
func (s *Session) Renew(ctx context.Context, stale Tokens) (Tokens, error) {
	if latest := s.latest.Load(); latest.tokens == stale {
		latest.rejected.Store(true)
	}
	return s.Tokens(ctx)
}

func (s *Session) pauseAfter(err error) time.Duration {
	if err == nil {
		s.pause.Reset()
		return 0
	}
	pause := s.pause.NextBackOff()
	if refusal, ok := errors.AsType[*LoginError](err); ok {
		return max(pause, refusal.RetryAfter)
	}
	return pause
}
