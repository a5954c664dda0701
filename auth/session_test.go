package auth_test

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"symadmin/auth"
)

const loginTime = time.Second

// issuer checks each login and answers it with a new token.
func issuer(t *testing.T, path string, logins *atomic.Int64) http.HandlerFunc {
	var seen sync.Map
	return func(w http.ResponseWriter, r *http.Request) {
		var body struct{ Token string }
		if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
			return
		}
		var claims jwt.RegisteredClaims
		_, err := jwt.ParseWithClaims(body.Token, &claims, func(*jwt.Token) (any, error) { return &key.PublicKey, nil },
			jwt.WithValidMethods([]string{"RS512"}), jwt.WithSubject("bot"))
		_, replayed := seen.LoadOrStore(body.Token, true)
		if err != nil || replayed || time.Until(claims.ExpiresAt.Time).Round(10*time.Second) != 240*time.Second ||
			r.URL.Path != path || len(r.Header.Get("X-Trace-Id")) != 6 {
			t.Errorf("bad login at %s: %+v, %v", r.URL, claims, err)
		}
		number := logins.Add(1)
		select {
		case <-time.After(loginTime):
			_, _ = fmt.Fprintf(w, `{"token":"secret-%d"}`, number)
		case <-r.Context().Done():
		}
	}
}

func answer(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func newSession(t *testing.T, pod, keyManager http.HandlerFunc) *auth.Session {
	return must(auth.NewSession("bot", key, serve(t, pod), serve(t, keyManager)))
}

func healthySession(t *testing.T) (session *auth.Session, podLogins *atomic.Int64) {
	podLogins = new(atomic.Int64)
	return newSession(t, issuer(t, "/login/pubkey/authenticate", podLogins),
		issuer(t, "/relay/pubkey/authenticate", new(atomic.Int64))), podLogins
}

func crowd(call func()) {
	var callers sync.WaitGroup
	for range 50 {
		callers.Go(call)
	}
	callers.Wait()
}

func TestCallersShareOneLoginAndOneRenewal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		session, logins := healthySession(t)
		start := time.Now()
		first := auth.Tokens{Session: "secret-1", KeyManager: "secret-1"}
		crowd(func() {
			if got, err := session.Tokens(t.Context()); err != nil || got != first {
				t.Errorf("Tokens: %q, %v", got.Session, err)
			}
		})
		if took := time.Since(start); took != loginTime {
			t.Errorf("the two logins took %v, so they did not run in parallel", took)
		}
		for range 2 { // the second crowd reports the same tokens late
			crowd(func() {
				if got, err := session.Renew(t.Context(), first); err != nil || got.Session != "secret-2" {
					t.Errorf("Renew: %q, %v", got.Session, err)
				}
			})
		}
		if logins.Load() != 2 {
			t.Errorf("%d logins, want 2", logins.Load())
		}
	})
}

func TestOneCallerGivingUpDoesNotFailTheOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		session, _ := healthySession(t)
		impatient, cancel := context.WithTimeout(t.Context(), loginTime/2)
		defer cancel()
		go func() {
			if _, err := session.Tokens(impatient); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("the impatient caller got %v", err)
			}
		}()
		synctest.Wait()
		if _, err := session.Tokens(t.Context()); err != nil {
			t.Error(err)
		}
	})
}

func TestFailedLoginIsSharedAndRetryAfterIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var logins atomic.Int64
		session := newSession(t, func(w http.ResponseWriter, _ *http.Request) {
			logins.Add(1)
			time.Sleep(loginTime)
			w.Header().Set("Retry-After", "30")
			w.WriteHeader(http.StatusTooManyRequests)
		}, answer(200, `{"token":"k"}`))
		start := time.Now()
		for range 2 {
			crowd(func() {
				_, err := session.Tokens(t.Context())
				if refusal, ok := errors.AsType[*auth.LoginError](err); !ok || refusal.RetryAfter != 30*time.Second {
					t.Errorf("got %v", err)
				}
			})
		}
		if took := time.Since(start); logins.Load() != 2 || took != 30*time.Second+2*loginTime {
			t.Errorf("%d logins in %v", logins.Load(), took)
		}
	})
}

func TestKeyManagerIsOptionalOnlyWithSimplifiedKeyDelivery(t *testing.T) {
	drop := func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }
	hang := func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}
	for name, test := range map[string]struct {
		keyManager         http.HandlerFunc
		simplified, wantOK bool
	}{
		"down":                {drop, true, true},
		"silent":              {hang, true, true},
		"behind a proxy":      {answer(502, ""), true, true},
		"refusing":            {answer(401, ""), true, true},
		"refusing and needed": {answer(401, ""), false, false},
		"down and needed":     {drop, false, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			token := must(jwt.NewWithClaims(jwt.SigningMethodRS512, jwt.MapClaims{"canUseSimplifiedKeyDelivery": test.simplified}).SignedString(key))
			_, err := newSession(t, answer(200, `{"token":"`+token+`"}`), test.keyManager).Tokens(t.Context())
			if (err == nil) != test.wantOK {
				t.Errorf("%s: got %v", name, err)
			}
		})
	}
}

func TestRefusedLoginExplainsItselfAndGivesTheServerTime(t *testing.T) {
	echo := func(w http.ResponseWriter, r *http.Request) {
		body := must(io.ReadAll(r.Body))
		answer(400, "cannot read "+string(body))(w, r)
	}
	redirect := func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	}
	for want, handler := range map[string]http.HandlerFunc{
		"HTTP 401: Bad key (check the username": answer(401, `{"code":401,"message":"Bad key"}`),
		"HTTP 503: Down for now":                answer(503, "<html><title>Down\nfor now</title>"),
		"holds no token":                        answer(200, "<html>"),
		`cannot read {"token":"[redacted]"}`:    echo,
		"HTTP 307":                              redirect,
	} {
		synctest.Test(t, func(t *testing.T) {
			session := newSession(t, handler, handler)
			serverTime, err := session.LoginPod(t.Context())
			if err == nil || !strings.Contains(err.Error(), want) || !serverTime.Equal(time.Now()) {
				t.Errorf("got %v at %v, want %q", err, serverTime, want)
			}
			if err := session.LoginKeyManager(t.Context()); err == nil || !strings.HasPrefix(err.Error(), "key manager") {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestPlainHTTPIsForLoopbackOnly(t *testing.T) {
	good := auth.Endpoint{URL: "https://acme.example"}
	for address, wantOK := range map[string]bool{
		"https://acme.example:8443/context": true, "http://127.0.0.1:1": true, "http://[::1]": true,
		"http://acme.example": false, "http://localhost.example": false, "acme.example": false, "https://u:p@acme.example": false,
	} {
		_, podErr := auth.NewSession("bot", key, auth.Endpoint{URL: address}, good)
		_, keyManagerErr := auth.NewSession("bot", key, good, auth.Endpoint{URL: address})
		if (podErr == nil) != wantOK || (keyManagerErr == nil) != wantOK {
			t.Errorf("%s: %v, %v", address, podErr, keyManagerErr)
		}
	}
}

func TestTokensPrintRedacted(t *testing.T) {
	tokens := auth.Tokens{Session: "secret", KeyManager: "secret"}
	if got := fmt.Sprintf("%v %+v %#v %s", tokens, &tokens, tokens, must(json.Marshal(tokens))); strings.Contains(got, "secret") {
		t.Error(got)
	}
}

func TestARefusedKeyIsReadAgain(t *testing.T) {
	old := must(rsa.GenerateKey(rand.Reader, 2048))
	synctest.Test(t, func(t *testing.T) {
		takesOnlyKey := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			var body struct{ Token string }
			_ = json.NewDecoder(r.Body).Decode(&body)
			if _, err := jwt.Parse(body.Token, func(*jwt.Token) (any, error) { return &key.PublicKey, nil }); err != nil {
				w.WriteHeader(http.StatusUnauthorized)
			}
			_, _ = io.WriteString(w, `{"token":"secret"}`)
		}))
		mounted, readErr := old, error(nil)
		session := must(auth.NewReloadingSession("bot", func() (*rsa.PrivateKey, error) { return mounted, readErr }, takesOnlyKey, takesOnlyKey))
		wantRefusal := func(part string) {
			t.Helper()
			_, err := session.Tokens(t.Context())
			if refusal, ok := errors.AsType[*auth.LoginError](err); !ok || !refusal.Refused() || !strings.Contains(err.Error(), part) {
				t.Errorf("got %v, want a refusal with %q", err, part)
			}
			time.Sleep(time.Hour) // A failed login is not tried again at once.
		}
		wantRefusal("401")
		readErr = errors.New("half written")
		wantRefusal("cannot be read again: half written")
		mounted, readErr = key, nil
		if _, err := session.Tokens(t.Context()); err != nil {
			t.Errorf("with the new key in place: %v", err)
		}
	})
}
