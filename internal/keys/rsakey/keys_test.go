package rsakey_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"math/big"
	"slices"
	"strings"
	"unicode/utf16"
)

var (
	key      = must(rsa.GenerateKey(rand.Reader, 2048))
	otherKey = must(rsa.GenerateKey(rand.Reader, 2048))
	ecKey    = must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))

	spki        = must(x509.MarshalPKIXPublicKey(&key.PublicKey))
	pkcs1       = x509.MarshalPKCS1PrivateKey(key)
	pkcs8       = must(x509.MarshalPKCS8PrivateKey(key))
	template    = &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate = must(x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key))
	request     = must(x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{}, key))

	publicPEM  = armour("PUBLIC KEY", spki)
	privatePEM = armour("RSA PRIVATE KEY", pkcs1)
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func armour(label string, der []byte) string {
	return strings.TrimSpace(string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der})))
}

func wrapped(der []byte, width int) string {
	var lines []string
	for line := range slices.Chunk(base64.StdEncoding.AppendEncode(nil, der), width) {
		lines = append(lines, string(line))
	}
	return strings.Join(lines, "\n")
}

func inUTF16(text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}
