package rsakey_test

import (
	"crypto/x509"
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"software.sslmate.com/src/go-pkcs12"

	"symadmin/internal/keys/rsakey"
)

func TestRedactRemovesTheKeyAndNothingElse(t *testing.T) {
	opaque := key.D.Bytes() // stands in for formats that are not DER
	lines := strings.Split(privatePEM, "\n")
	markup := strings.NewReplacer("\n", "<br/>", "+", "&#43;", "=", "&#61;")
	for name, secret := range map[string]string{
		"PKCS#1":           privatePEM,
		"PKCS#8":           armour("PRIVATE KEY", pkcs8),
		"OpenSSH":          armour("OPENSSH PRIVATE KEY", opaque),
		"PGP":              armour("PGP PRIVATE KEY BLOCK", opaque),
		"one line":         strings.ReplaceAll(privatePEM, "\n", ""),
		"no end":           strings.Join(lines[:5], "\n"),
		"no start":         strings.Join(lines[5:], "\n"),
		"encrypted no end": lines[0] + "\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,00FF\n\n" + wrapped(opaque, 64),
		"mangled":          "—–begin encrypted\u00a0private key—–\n" + wrapped(opaque, 64) + "\n—end encrypted private key—",
		"markup":           markup.Replace(privatePEM),
		"bare PKCS#1":      wrapped(pkcs1, 9999),
		"bare PKCS#8":      wrapped(pkcs8, 16),
		"bare EC":          wrapped(must(x509.MarshalECPrivateKey(ecKey)), 64),
		"bare in markup":   markup.Replace(wrapped(pkcs8, 64)),
		"bare in JSON":     strings.NewReplacer("\n", `\n`, "/", `\/`).Replace(wrapped(pkcs8, 64)),
		"encoded twice":    wrapped([]byte(privatePEM), 9999),
		"PuTTY":            "PuTTY-User-Key-File-3: ssh-rsa\nComment: mine\nPrivate-Lines: 6\n" + wrapped(opaque, 64) + "\nPrivate-MAC: 0123456789abcdef",
		"PuTTY no start":   "Private-Lines: 6\n" + wrapped(opaque, 64),
		"JWK":              `{"kty":"RSA", "d": "` + base64.RawURLEncoding.EncodeToString(opaque) + `","p":"c2VjcmV0"}`,
	} {
		const want = "here it is: [private key removed] thanks a lot"
		if got, found := rsakey.Redact("here it is: " + secret + " thanks a lot"); got != want || !found {
			t.Errorf("%s: got %q, %v", name, got, found)
		}
	}
}

func TestRedactKeepsWhatSurroundsAKey(t *testing.T) {
	for input, want := range map[string]string{
		privatePEM[:200] + "\n" + publicPEM:           "[private key removed]\n" + publicPEM,
		privatePEM + " and " + privatePEM:             "[private key removed] and [private key removed]",
		`<a href="` + wrapped(pkcs8[:90], 999) + `">`: `<a href="[private key removed]">`,
	} {
		if got, _ := rsakey.Redact(input); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRedactLeavesHarmlessText(t *testing.T) {
	for _, text := range []string{
		"", publicPEM, wrapped(spki, 64),
		armour("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(&key.PublicKey)),
		armour("CERTIFICATE", certificate), armour("CERTIFICATE REQUEST", request),
		"Never paste a private key. BEGIN PRIVATE KEY is how one starts.",
		rsakey.Fingerprint(publicPEM) + " is public; in the end the private key stays with you",
		`{"kty":"RSA","e":"AQAB","n":"` + base64.RawURLEncoding.EncodeToString(key.N.Bytes()) + `"}`,
		`{"d":"a long enough ordinary value"}`,
	} {
		if got, found := rsakey.Redact(text); found || got != text {
			t.Errorf("%.60q became %q", text, got)
		}
	}
}

func TestHoldsPrivate(t *testing.T) {
	bundle := must(pkcs12.Modern.Encode(key, must(x509.ParseCertificate(certificate)), nil, "password"))
	for i, file := range []string{privatePEM, inUTF16(privatePEM), string(pkcs1), string(pkcs8), string(bundle)} {
		if !rsakey.HoldsPrivate([]byte(file)) {
			t.Errorf("private file %d was missed", i)
		}
	}
	for i, file := range []string{"", inUTF16(publicPEM), string(spki), string(certificate), string(request), "0,id\n1,2\n"} {
		if rsakey.HoldsPrivate([]byte(file)) {
			t.Errorf("harmless file %d was taken for a private key", i)
		}
	}
}

func TestRedactIsLinear(t *testing.T) {
	for _, unit := range []string{"-----BEGIN PRIVATE KEY----- A1 ", "END PRIVATE KEY A1 ", "-", "<a", "M ", `{"d":`, wrapped(pkcs1[:30], 64) + " "} {
		text := "private " + strings.Repeat(unit, 200_000/len(unit))
		start := time.Now()
		rsakey.Redact(text)
		if took := time.Since(start); took > 20*time.Second {
			t.Errorf("%q repeated took %v", unit, took)
		}
	}
}

func FuzzRedact(f *testing.F) {
	f.Add("—BEGIN PRIVATE KEY— MIIE &#43; <br/> \\u0041 PuTTY-User-Key-File-2: {\"d\":")
	f.Fuzz(func(t *testing.T, around string) {
		_, _ = rsakey.ParsePublic([]byte(around)) // must not panic
		clean, found := rsakey.Redact(around + "\n" + privatePEM + "\n" + around)
		if !found || strings.Contains(clean, strings.Split(privatePEM, "\n")[10]) {
			t.Errorf("the key survived beside %q", around)
		}
	})
}

func TestHoldsPrivateAnywhereInALargeFile(t *testing.T) {
	filler := strings.Repeat("jane,Sales Manager\n", 30_000)
	if rsakey.HoldsPrivate([]byte(filler)) {
		t.Error("found a key where there is none")
	}
	for _, at := range []int{0, 256<<10 - 20, len(filler)} {
		if !rsakey.HoldsPrivate([]byte(filler[:at] + "\n" + wrapped(pkcs1, 64) + "\n" + filler[at:])) {
			t.Errorf("missed the key at byte %d", at)
		}
	}
}
