package auth_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"strings"
	"testing"

	"symadmin/auth"
)

var key = must(rsa.GenerateKey(rand.Reader, 2048))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func armour(label string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
}

func TestParsePrivateKeyAcceptsAnyLayout(t *testing.T) {
	pkcs1 := armour("RSA PRIVATE KEY", x509.MarshalPKCS1PrivateKey(key))
	for name, text := range map[string]string{
		"PKCS#1":              pkcs1,
		"PKCS#8":              armour("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))),
		"BOM and CRLF":        "\ufeff" + strings.ReplaceAll(pkcs1, "\n", "\r\n"),
		"indented":            strings.ReplaceAll(pkcs1, "\n", "\n    "),
		"escaped breaks":      strings.ReplaceAll(pkcs1, "\n", `\n`),
		"one line":            strings.ReplaceAll(pkcs1, "\n", ""),
		"after a certificate": armour("CERTIFICATE", []byte("x")) + pkcs1,
	} {
		if got, err := auth.ParsePrivateKey([]byte(text)); err != nil || !got.Equal(key) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestParsePrivateKeySaysWhatItGot(t *testing.T) {
	der := x509.MarshalPKCS1PrivateKey(key)
	ec := must(x509.MarshalPKCS8PrivateKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))))
	for _, test := range []struct{ text, want string }{
		{armour("ENCRYPTED PRIVATE KEY", der), "encrypted"},
		{strings.Replace(armour("RSA PRIVATE KEY", der), "\n", "\nProc-Type: 4,ENCRYPTED\n", 1), "encrypted"},
		{armour("PUBLIC KEY", der), "public key"},
		{armour("CERTIFICATE", der), "certificate"},
		{armour("OPENSSH PRIVATE KEY", der), "OpenSSH"},
		{"PuTTY-User-Key-File-3: ssh-rsa \n", "PuTTY"},
		{armour("EC PRIVATE KEY", ec), "not an RSA key"},
		{armour("PRIVATE KEY", ec), "not an RSA key"},
		{armour("RSA PRIVATE KEY", der[:500]), "cut short"},
		{" ", "empty"},
		{"MIIE", "no private key"},
	} {
		_, err := auth.ParsePrivateKey([]byte(test.text))
		if err == nil || !strings.Contains(err.Error(), test.want) || strings.Contains(err.Error(), "MII") {
			t.Errorf("got %v, want %q", err, test.want)
		}
	}
}
