package keywatch_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"fmt"
	"math/big"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestEveryFormOfAPublicKeyIsSavedAsSPKI(t *testing.T) {
	public := must(x509.ParsePKIXPublicKey(derOf(freshKey))).(*rsa.PublicKey)
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate := armour("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, public, bottest.Key())))
	pkcs1 := armour("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(public))
	const command = "/save-key svc-legacy"
	markup := func(open, lineEnd, end string) sandbox.Post {
		return sandbox.Post{PresentationML: `<div data-format="PresentationML" data-version="2.0"><p>` + command + `</p>` +
			open + strings.ReplaceAll(freshKey, "\n", lineEnd) + end + `</div>`}
	}
	forms := map[string]sandbox.Post{
		"many lines":           {Text: command + "\n" + freshKey},
		"one line":             {Text: command + " " + strings.ReplaceAll(freshKey, "\n", " ")},
		"no gaps":              {Text: command + " " + strings.ReplaceAll(freshKey, "\n", "")},
		"backticks":            {Text: command + "\n```\n" + freshKey + "```"},
		"long dashes":          {Text: command + " " + strings.ReplaceAll(freshKey, "-----", "——-")},
		"reason after":         {Text: "/save-key @svc-legacy\n" + freshKey + `reason="Yearly"`},
		"pasted PKCS#1":        {Text: command + "\n" + pkcs1},
		"pasted certificate":   {Text: command + "\n" + certificate},
		"code":                 markup("<code>", "\n", "</code>"),
		"preformatted":         markup("<pre><code>", "<br/>", "</code></pre>"),
		"paragraphs":           markup("<p>", "</p><p>", "</p>"),
		"attached":             {Text: command, Attachments: file("key.pem", strings.ReplaceAll(freshKey, "\n", "\r\n"))},
		"attached PKCS#1":      {Text: command, Attachments: file("key.txt", pkcs1)},
		"attached certificate": {Text: command, Attachments: file("bot.crt", certificate)},
		"attached DER":         {Text: command, Attachments: file("bot.cer", string(derOf(certificate)))},
	}
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		owner := sandbox.SvcLegacy
		for name, post := range forms {
			// A pod may refuse a key that the account has had, so each form gets a new account.
			w.Must(w.Pod.EditUser(owner, func(u *sandbox.User) {
				u.UserName, u.EmailAddress = fmt.Sprint("old", u.ID), fmt.Sprint(u.ID, "@old.example")
			}))
			owner = must(w.Pod.AddUser(sandbox.User{Attributes: sandbox.Attributes{UserName: "svc-legacy", AccountType: sandbox.System}})).ID
			reply := ask(w, post)
			writes := w.Pod.Writes()
			want := fmt.Sprintf(`{"currentKey":{"key":%q,"action":"SAVE"}}`, freshKey)
			if w.User(owner).CurrentKey != freshKey || strings.TrimSpace(writes[len(writes)-1].Body) != want {
				t.Errorf("%s: not saved as SPKI:\n%s", name, reply.Text)
			}
			w.Expect(reply, "applied", fingerprint(freshKey))
			expectWithout(t, reply, "works until")
		}
		w.ExpectWrites(len(forms))
	})
}

func TestRefusalsSayTheWayOut(t *testing.T) {
	ec := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	const save = "/save-key svc-reports "
	refusals := []struct {
		text  string
		files []sandbox.Attachment
		want  string
	}{
		{text: save + sandbox.PublicKeyPEM(&bottest.Key().PublicKey), want: "openssl genrsa -out key.pem 4096"},
		{text: save + armour("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(&ec.PublicKey))), want: "not an RSA key: make one"},
		{text: save + sandbox.SampleKey("svc-reports"), want: "already in use as the current key"},
		{text: save + freshKey[:400], want: "copy it again"},
		{text: save + freshKey + sandbox.SampleKey("other"), want: "send just one"},
		{text: save + "hello", want: "BEGIN PUBLIC KEY"},
		{text: save, want: "paste the public key"},
		{text: save + freshKey, files: file("key.pem", freshKey), want: "send one key"},
		{text: save, files: file("key.pem", strings.Repeat("x", 65<<10)), want: "up to 64 KB"},
		{text: "/save-key svc-pricing " + freshKey, want: "/revoke-key svc-pricing previous"},
		{text: "/save-key svc-pricing " + sandbox.SampleKey("svc-pricing previous"), want: "in use as the previous key"},
		{text: "/save-key jane " + freshKey, want: "service accounts only"},
		{text: "/save-key " + freshKey, want: "say which user"},
		{text: "/save-key symadmin " + freshKey, want: "Admin Portal"},
		{text: "/revoke-key symadmin current", want: "Admin Portal"},
		{text: "/keys jane", want: "service accounts only"},
		{text: "/extend-key jane", want: "service accounts only"},
		{text: "/extend-key svc-reports", want: "no previous key"},
		{text: "/revoke-key svc-reports previous", want: "nothing to revoke"},
		{text: "/revoke-key svc-legacy both", want: "nothing to revoke"},
		{text: "/revoke-key svc-reports", want: "current, previous or both"},
		{text: save + freshKey + " --dry-run", want: "Dry run"},
	}
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		for _, refusal := range refusals {
			w.Expect(w.Say(sandbox.Admin, refusal.text, refusal.files...), refusal.want)
			w.Wait(10 * time.Second)
		}
		for _, command := range []string{save + freshKey, "/extend-key svc-pricing", "/revoke-key svc-pricing both"} {
			w.Expect(w.Say(sandbox.Helpdesk, command), "you lack the permission keys")
		}
		if n := sent(w); n != 0 {
			t.Errorf("%d writes were sent", n)
		}
	})
}

func TestARotationFromStartToFinish(t *testing.T) {
	onBothPods(t, bottest.Options{Config: "timezone: America/New_York"}, func(t *testing.T, w *bottest.World) {
		old := fingerprint(sandbox.SampleKey("svc-reports"))
		w.Expect(w.Say(sandbox.Admin, "/save-key svc-reports "+freshKey), "CHG-1 applied", "The old key works until", "24 Dec 2026", "07:00")
		w.Expect(w.Say(sandbox.Admin, "/keys svc-reports"), fingerprint(freshKey), old, "4096 bits", "first seen 21 Dec 2026", "24 Dec 2026")
		w.Expect(w.Say(sandbox.Admin, "/undo"), "no undo", "/revoke-key svc-reports current")

		extended := w.Say(sandbox.Admin, "/extend-key svc-reports")
		w.Expect(extended, "applied", "works until", w.User(sandbox.SvcReports).PreviousKeyExpiry.UTC().Format("2 Jan 2006"))

		card := w.Say(sandbox.Admin, "/revoke-key svc-reports previous")
		w.ExpectWrites(2)
		w.Expect(w.One(w.Press(sandbox.Admin, card, "confirm", nil), room), "revoked the previous key")
		if u := w.User(sandbox.SvcReports); u.CurrentKey != freshKey || u.PreviousKey != "" {
			t.Errorf("the account is left with %+v", u)
		}
	})
}

func TestAnExpiredKeyMakesRoomAndCannotComeBack(t *testing.T) {
	onBothPods(t, bottest.Options{}, func(_ *testing.T, w *bottest.World) {
		downUntil(w, time.Now().Add(day))
		w.Expect(w.Say(sandbox.Admin, "/extend-key svc-pricing"), "cannot come back")
		w.Expect(w.Say(sandbox.Admin, "/save-key svc-pricing "+freshKey), "applied", "25 Dec 2026")
		w.ExpectWrites(1)
	})
}

func TestRevokingTheCurrentKeyRevivesThePreviousOne(t *testing.T) {
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		w.Expect(w.Say(sandbox.Admin, "/revoke-key svc-pricing current"), "revives the previous one", "/revoke-key svc-pricing both")
		w.Expect(w.Say(sandbox.Admin, "/confirm CHG-1"), "applied")
		if w.User(sandbox.SvcPricing).CurrentKey != sandbox.SampleKey("svc-pricing previous") {
			t.Error("the previous key is not current")
		}
		w.Expect(w.Say(sandbox.Admin, "/revoke-key svc-pricing current"), "cannot log in")

		// A key that arrives after the preview is not the one that was shown.
		w.Must(w.Pod.EditUser(sandbox.SvcPricing, func(u *sandbox.User) { u.CurrentKey = freshKey }))
		w.Expect(w.Say(sandbox.Admin, "/confirm CHG-2"), "has changed since")
		w.ExpectWrites(1)
	})
}

func TestTheBotExtendsItsOwnKey(t *testing.T) {
	onBothPods(t, bottest.Options{}, func(_ *testing.T, w *bottest.World) {
		w.Must(w.Pod.EditUser(sandbox.Bot, func(u *sandbox.User) {
			u.CurrentKey, u.PreviousKey, u.PreviousKeyExpiry = freshKey, u.CurrentKey, time.Now().Add(time.Hour)
		}))
		w.Expect(w.Say(sandbox.Admin, "/keys symadmin"), "Admin Portal")
		w.Expect(w.Say(sandbox.Admin, "/revoke-key symadmin previous"), "never change my own account")
		w.Expect(w.Say(sandbox.Admin, "/extend-key symadmin"), "applied")
		w.ExpectWrites(1)
	})
}

func TestKeysListsWhatFallsDueFirstAmongTheReadable(t *testing.T) {
	onBothPods(t, bottest.Options{}, func(t *testing.T, w *bottest.World) {
		list := w.Say(sandbox.Admin, "/keys")
		at := func(name string) int { return strings.Index(list.Text, name) }
		if at("svc-pricing") < 0 || at("svc-pricing") > at("symadmin") || at("svc-reports") > at("svc-legacy") {
			t.Errorf("wrong order:\n%s", list.Text)
		}
		scoped := w.Say(sandbox.Helpdesk, "/keys")
		w.Expect(scoped, "svc-pricing")
		expectWithout(t, scoped, "svc-reports", "symadmin")
		w.Expect(w.Say(sandbox.Helpdesk, "/keys svc-reports"), "you lack the permission read")
		w.Expect(w.Say(sandbox.Admin, "/keys svc-legacy"), "has no key")
	})
}
