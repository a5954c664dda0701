package sandbox_test

import (
	"crypto/rand"
	"crypto/rsa"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"symadmin/internal/sandbox"
)

func TestLogin(t *testing.T) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	run(t, sandbox.Options{BotKey: &key.PublicKey}, func(w *world) {
		signed := func(method jwt.SigningMethod, subject string, lifetime time.Duration) string {
			claims := jwt.RegisteredClaims{Subject: subject, ExpiresAt: jwt.NewNumericDate(time.Now().Add(lifetime))}
			token, err := jwt.NewWithClaims(method, claims).SignedString(key)
			w.must(err)
			return `{"token":"` + token + `"}`
		}
		const login = "POST /login/pubkey/authenticate"
		w.expect(login, signed(jwt.SigningMethodRS256, "symadmin", time.Minute), 401)
		w.expect(login, signed(jwt.SigningMethodRS512, "jane", time.Minute), 401)
		w.expect(login, signed(jwt.SigningMethodRS512, "symadmin", 301*time.Second), 401)
		w.expect(login, signed(jwt.SigningMethodRS512, "symadmin", -time.Second), 401)

		good := signed(jwt.SigningMethodRS512, "symadmin", 5*time.Minute)
		w.expect("POST /relay/pubkey/authenticate", good, 200, `"keyManagerToken"`)
		w.session = decode[struct{ Token string }](w, w.expect(login, good, 200).body).Token
		w.expect("GET /pod/v2/sessioninfo", "", 200, `"username":"symadmin"`)

		w.pod.SetQuirks(sandbox.Quirks{SingleUseJWT: true})
		w.expect(login, good, 200)
		w.expect(login, good, 401, "used before")

		w.must(w.pod.EditUser(sandbox.Bot, func(u *sandbox.User) { u.CurrentKey = sandbox.SampleKey("other") }))
		w.expect(login, good, 401, "signature")
	})
}

func TestTokensAndRole(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		w.keyManager = w.session
		w.expect("GET /agent/v5/datafeeds", "", 401)
		w.expect("GET /pod/v2/sessioninfo", "", 200)
		w.advance(time.Hour)
		w.expect("GET /pod/v2/sessioninfo", "", 401, "Invalid session")

		w.logIn()
		w.pod.ExpireTokens()
		w.expect("GET /pod/v2/sessioninfo", "", 401)

		w.logIn()
		w.must(w.pod.EditUser(sandbox.Bot, func(u *sandbox.User) { u.Roles = nil }))
		w.expect("GET /pod/v2/admin/user/1001", "", 403)
		w.expect("GET /pod/v9/nothing", "", 404, `"code":404`)
	})
}
