package auth

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"symadmin/internal/connect/apihttp"
)

const (
	// How long a login that can do without the key manager still waits for it.
	keyManagerGrace = 5 * time.Second
	maxAnswerSize   = 64 << 10
	traceIDLength   = 6
)

// service is one of the two places to log in to.
type service struct {
	name   string
	url    string
	client *http.Client
}

type tokenBody struct {
	Token string `json:"token"`
}

// LoginPod tries the pod's login once and discards the token. serverTime is the
// pod's clock, known even when the login is refused; it is zero if the pod did
// not tell.
func (s *Session) LoginPod(ctx context.Context) (serverTime time.Time, err error) {
	_, serverTime, err = s.login(ctx, s.pod)
	return serverTime, err
}

// LoginKeyManager tries the key manager's login once and discards the token.
func (s *Session) LoginKeyManager(ctx context.Context) error {
	_, _, err := s.login(ctx, s.keyManager)
	return err
}

// loginWithLatestKey tries once more if the key is refused and has been replaced since it was read.
func (s *Session) loginWithLatestKey(ctx context.Context) (Tokens, error) {
	tokens, err := s.loginBoth(ctx)
	if refusal, ok := errors.AsType[*LoginError](err); !ok || !refusal.Refused() || s.signer == nil {
		return tokens, err
	}
	switch changed, readErr := s.signer.reload(); {
	case readErr != nil:
		return Tokens{}, fmt.Errorf("%w; and the key cannot be read again: %w", err, readErr)
	case changed:
		return s.loginBoth(ctx)
	}
	return Tokens{}, err
}

func (s *Session) loginBoth(ctx context.Context) (Tokens, error) {
	keyManagerCtx, abandonKeyManager := context.WithCancel(ctx)
	defer abandonKeyManager()
	var (
		tokens                Tokens
		podErr, keyManagerErr error
	)
	keyManagerDone := make(chan struct{})
	go func() {
		defer close(keyManagerDone)
		tokens.KeyManager, _, keyManagerErr = s.login(keyManagerCtx, s.keyManager)
	}()

	tokens.Session, _, podErr = s.login(ctx, s.pod)
	optional := hasSimplifiedKeyDelivery(tokens.Session)
	if podErr != nil {
		abandonKeyManager()
	} else if optional {
		defer time.AfterFunc(keyManagerGrace, abandonKeyManager).Stop()
	}
	<-keyManagerDone

	switch {
	case podErr != nil:
		return Tokens{}, podErr
	case keyManagerErr == nil, optional && ctx.Err() == nil:
		return tokens, nil
	default:
		return Tokens{}, keyManagerErr
	}
}

func hasSimplifiedKeyDelivery(sessionToken string) bool {
	var claims struct {
		jwt.RegisteredClaims
		Simplified bool `json:"canUseSimplifiedKeyDelivery"`
	}
	// The token came straight from the pod, and only the pod can verify it.
	_, _, err := jwt.NewParser().ParseUnverified(sessionToken, &claims)
	return err == nil && claims.Simplified
}

func (s *Session) login(ctx context.Context, to service) (token string, serverTime time.Time, err error) {
	var assertion string
	if s.signer != nil {
		if assertion, err = s.signer.assertion(); err != nil {
			return "", time.Time{}, fmt.Errorf("%s login: signing with the private key: %w", to.name, err)
		}
	}
	traceID := rand.Text()[:traceIDLength]
	response, err := to.post(ctx, assertion, traceID)
	if err != nil {
		return "", time.Time{}, fmt.Errorf("%s login: %w (trace %s)", to.name, err, traceID)
	}
	defer func() { _ = response.Body.Close() }()
	if date, err := http.ParseTime(response.Header.Get("Date")); err == nil {
		serverTime = date
	}

	failure := &LoginError{Service: to.name, Status: response.StatusCode, RetryAfter: apihttp.RetryAfter(response.Header), byCertificate: s.signer == nil}
	var answer tokenBody
	switch {
	case response.StatusCode/100 != 2:
		// The assertion is as good as the key until it expires.
		failure.Message = apihttp.Explain(response, assertion)
	case json.NewDecoder(io.LimitReader(response.Body, maxAnswerSize)).Decode(&answer) != nil || answer.Token == "":
		failure.Message = "the answer holds no token: check that the address is Symphony's and not a proxy's page"
	default:
		return answer.Token, serverTime, nil
	}
	return "", serverTime, failure
}

// post sends no body without an assertion, since the connection then says who is logging in.
func (to service) post(ctx context.Context, assertion, traceID string) (response *http.Response, err error) {
	var body []byte
	if assertion != "" {
		if body, err = json.Marshal(tokenBody{Token: assertion}); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, to.url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	request.Header.Set("X-Trace-Id", traceID)
	return to.client.Do(request)
}
