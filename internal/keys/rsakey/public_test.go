package rsakey_test

import (
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"symadmin/internal/keys/rsakey"
)

var sshWire = must(ssh.NewPublicKey(&key.PublicKey)).Marshal()

func ssh2(wire []byte) string {
	return "---- BEGIN SSH2 PUBLIC KEY ----\nComment: \"rsa-key-20261221\"\n" + wrapped(wire, 70) + "\n---- END SSH2 PUBLIC KEY ----\n"
}

func TestParsePublicReadsEveryForm(t *testing.T) {
	sum := sha256.Sum256(spki)
	want := rsakey.Public{Bits: 2048, Fingerprint: "SHA256:" + base64.RawStdEncoding.EncodeToString(sum[:]), PEM: publicPEM + "\n"}
	for name, input := range map[string]string{
		"OpenSSH":          "ssh-rsa " + base64.StdEncoding.EncodeToString(sshWire) + " jane@laptop",
		"SSH2":             ssh2(sshWire),
		"SSH2 on one line": strings.ReplaceAll(ssh2(sshWire), "\n", " "),
		"SPKI":             publicPEM,
		"PKCS#1":           armour("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(&key.PublicKey)),
		"certificate":      armour("CERTIFICATE", certificate),
		"one line":         strings.ReplaceAll(publicPEM, "\n", ""),
		"spaces":           strings.ReplaceAll(publicPEM, "\n", "\u00a0 "),
		"escaped breaks":   strings.ReplaceAll(publicPEM, "\n", `\n`),
		"in a sentence":    "My new key (not the private key): ```" + publicPEM + "``` Many thanks",
		"phone dashes":     strings.ReplaceAll(publicPEM, "-----", "—–-"),
		"BOM and CRLF":     "\ufeff" + strings.ReplaceAll(publicPEM, "\n", "\r\n"),
		"UTF-16":           inUTF16(publicPEM),
		"bare base64":      "key=" + wrapped(spki, 76) + " thanks",
		"DER":              string(spki),
		"DER certificate":  string(certificate),
		"same key twice":   publicPEM + "\n" + armour("CERTIFICATE", certificate),
	} {
		if got, err := rsakey.ParsePublic([]byte(input)); err != nil || got != want {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestParsePublicSaysWhatIsWrong(t *testing.T) {
	for _, test := range []struct{ input, want string }{
		{"", "no public key"},
		{"Maybe tomorrow", "no public key"},
		{publicPEM + armour("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(&otherKey.PublicKey))), "several"},
		{armour("PUBLIC KEY", must(x509.MarshalPKIXPublicKey(&ecKey.PublicKey))), "not an RSA key"},
		{"ssh-rsa AAAAB3NzaC1yc2EAAAADAQAB jane@laptop", "cut short"},
		{ssh2(sshWire[:len(sshWire)-3]), "cut short"},
		{"ssh-rsa " + base64.StdEncoding.EncodeToString(sshWire[:len(sshWire)-3]) + " janet@laptop", "cut short"},
		{ssh2(must(ssh.NewPublicKey(&ecKey.PublicKey)).Marshal()), "not an RSA key"},
		{publicPEM + ssh2(must(ssh.NewPublicKey(&otherKey.PublicKey)).Marshal()), "several"},
		{"ssh-ed25519 AAAAC3NzaC1lZDI1NTE5 jane@laptop", "not an RSA key"},
		{armour("CERTIFICATE REQUEST", request), "openssl req"},
		{publicPEM[:200], "cut short"},
		{armour("PUBLIC KEY", spki[:len(spki)-3]), "cut short"},
		{wrapped(spki[:len(spki)-3], 64) + " Cheers", "no public key"},
		{strings.Repeat("x", 1<<20), "too large"},
	} {
		if _, err := rsakey.ParsePublic([]byte(test.input)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%.40q: got %v, want %q", test.input, err, test.want)
		}
	}
	for _, input := range []string{privatePEM, publicPEM + privatePEM, string(pkcs8)} {
		if _, err := rsakey.ParsePublic([]byte(input)); !errors.Is(err, rsakey.ErrPrivate) {
			t.Errorf("got %v, want ErrPrivate", err)
		}
	}
}

func TestFingerprintIgnoresLayout(t *testing.T) {
	if rsakey.Fingerprint(strings.ReplaceAll(publicPEM, "\n", "")) != must(rsakey.ParsePublic(spki)).Fingerprint {
		t.Error("a key has two fingerprints")
	}
	if got := rsakey.Fingerprint("not a\nkey"); got != rsakey.Fingerprint("notakey") || got == rsakey.Fingerprint("another") {
		t.Error("unreadable keys are not told apart by their text")
	}
}
